#include "linearize/waveform/waveform.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// A polynomial through points that come one by one, the first two at u = 0 and 1.
struct NewtonForm {
    // A point, the polynomial's error there, and the product of its distances from the nodes.
    struct Candidate {
        double u = 0;
        double miss = 0;
        double basis = 0;
    };

    std::array<double, Waveform::max_points> nodes{0, 1};
    std::array<double, Waveform::max_points> coefficients;
    int count = 2;

    NewtonForm(double start, double end) : coefficients{start, end - start} {}

    [[nodiscard]] Candidate candidate(double u, double value) const {
        Candidate result{u, value, 1};
        for (int k = 0; k < count; ++k)
            update(result, k);
        return result;
    }
    void add(const Candidate& chosen, Candidate& other) {
        nodes[count] = chosen.u;
        coefficients[count] = chosen.miss / chosen.basis;
        update(other, count++);
    }
    void update(Candidate& point, int k) const {
        point.miss -= coefficients[k] * point.basis;
        point.basis *= point.u - nodes[k];
    }
    [[nodiscard]] std::array<double, Waveform::max_points> powers() const {
        std::array result = coefficients;
        for (int k = Waveform::max_points - 2; k > 0; --k)
            for (int j = k; j + 1 < Waveform::max_points; ++j)
                result[j] -= nodes[k] * result[j + 1];
        return result;
    }
};

// The points around a piece, as if the period went on to both sides.
struct Surroundings {
    static constexpr int reach = 2 * Waveform::max_points;

    Trajectory samples;
    Paged<double> values{2 * reach + 2};

    Surroundings(const Trajectory& all, const Paged<double>& all_values, int piece) {
        const int count = all.size() - 1;
        for (int point = piece - reach; point <= piece + 1 + reach; ++point) {
            const int laps = point < 0 ? -1 : point > count ? 1 : 0;
            const int same = point - laps * count;
            values.push_back(all_values[same] + laps * (all_values[count] - all_values[0]));
            samples.append(all.time_s(same) + laps * (all.time_s(count) - all.time_s(0)),
                           Vector::Zero(1));
        }
    }
};

}  // namespace

double Waveform::Piece::mean() const {
    constexpr std::array shares{1.0, 1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5, 1.0 / 6};
    double sum = 0;
    for (int k = 0; k < max_points; ++k)
        sum += powers[k] * shares[k];
    return sum;
}

// Newton's interpolation over the piece that begins at point `piece`, with points first..last.
Waveform::Piece Waveform::fit(const Trajectory& samples, const Paged<double>& values, int piece,
                              int first, int last) {
    Piece result{.start_s = samples.time_s(piece),
                 .length_s = samples.time_s(piece + 1) - samples.time_s(piece)};
    const double per_length = 1 / result.length_s;
    const auto place = [&](int point) {
        return (samples.time_s(point) - result.start_s) * per_length;
    };

    int left = piece;
    int right = piece + 1;
    if (piece < first) {
        // A span's first step is backward Euler. Its end value is the one that keeps the charge of
        // a jump, but where nothing jumps a line is better.
        const double end = values[right];
        const double start = values[left];
        const bool is_smooth =
            right < last &&
            std::abs(end - start) <= 2 * std::abs(values[right + 1] - end) / (place(right + 1) - 1);
        result.powers = {is_smooth ? start : end, is_smooth ? end - start : 0};
        result.begins_span = true;
        return result;
    }
    NewtonForm form(values[left], values[right]);

    // Crowded points would magnify their own errors across the piece.
    constexpr double min_gap = 0.2;
    const auto next_from = [&](int& point, int direction) -> NewtonForm::Candidate {
        const double from = place(point);
        for (point += direction; first <= point && point <= last; point += direction)
            if (const double u = place(point); direction * (u - from) >= min_gap)
                return form.candidate(u, values[point]);
        return {};
    };
    NewtonForm::Candidate before = next_from(left, -1);
    NewtonForm::Candidate after = next_from(right, 1);
    double lowest = 0;
    double highest = 1;
    while (left >= first || right <= last) {
        // A centred stencil is the most accurate, so the other side must be clearly smoother.
        const double bias = -lowest < highest - 1 - 1e-9 ? 0.25 : 4;
        const bool goes_left =
            right > last || (left >= first && bias * std::abs(before.miss * after.basis) <=
                                                  std::abs(after.miss * before.basis));
        form.add(goes_left ? before : after, goes_left ? after : before);
        if (form.count == max_points)
            break;
        if (goes_left)
            lowest = std::exchange(before, next_from(left, -1)).u;
        else
            highest = std::exchange(after, next_from(right, 1)).u;
    }
    result.powers = form.powers();
    return result;
}

Waveform::Waveform(const Trajectory& samples, int unknown)
    : Waveform(samples, nullptr, columns_of(samples, nullptr, {&unknown, 1}).front()) {}

Waveform::Waveform(const IntegratedPeriod& period, int unknown)
    : Waveform(period.trajectory, &period,
               columns_of(period.trajectory, &period, {&unknown, 1}).front()) {}

Waveform::Waveform(const Trajectory& samples, const IntegratedPeriod* period, const Column& column)
    : pieces_(samples.size()) {
    int first = 0;
    int last = -1;
    for (int piece = 0; piece + 1 < samples.size(); ++piece) {
        if (piece >= last) {
            first = samples.after_restart(piece + 1) ? piece + 1 : piece;
            last = piece + 1;
            while (last + 1 < samples.size() && !samples.after_restart(last + 1))
                ++last;
        }
        // With points on one side alone, a piece beside a corner would have to reach across it.
        constexpr int reach = Surroundings::reach;
        if (first == 0 && last + 1 == samples.size() && last > reach &&
            std::min(piece, last - 1 - piece) < max_points) {
            const Surroundings near(samples, column.points, piece);
            pieces_.push_back(fit(near.samples, near.values, reach, 0, 2 * reach + 1));
        } else {
            pieces_.push_back(fit(samples, column.points, piece, first, last));
        }
    }
    if (period != nullptr)
        fit_means(column);
    bound_corners(column);
    if (period != nullptr)
        bound_impulses(*period);
}

// 6 u (1 - u) has the mean 1 and leaves the ends alone.
void Waveform::Piece::bend_to(double wanted_mean) {
    const double excess = wanted_mean - mean();
    powers[1] += 6 * excess;
    powers[2] -= 6 * excess;
}

// The steps that may begin an impulse: the integrator's shortest, the only one of a span, and those
// after an event at which no switch has changed.
void Waveform::bound_impulses(const IntegratedPeriod& period) {
    constexpr double shortest_step = 2e-12;  // Of the period.
    const Paged<RecordedStep>& steps = period.steps;
    const SwitchStates* states = &steps.front().switches;
    for (int k = 1; k + 1 < period.step_count(); ++k) {
        const bool begins_span = pieces_[k].begins_span;
        const bool is_fold = begins_span &&
                             *std::exchange(states, &steps[k].switches) == steps[k].switches &&
                             steps[k - 1].end == StepEnd::event;
        if (is_fold || (begins_span && pieces_[k + 1].begins_span) ||
            pieces_[k].length_s < shortest_step * period.period_s)
            bound_impulse(k);
    }
}

// Where a model's charge is discontinuous, or a control touches its threshold for an instant, the
// solution jumps away and is back at once. That counts in the integrals, but is no level that the
// signal takes.
void Waveform::bound_impulse(std::size_t first) {
    constexpr double max_duration = 1e-6;  // Of the period.
    constexpr double min_height_over_rest = 10;
    const double end_s = pieces_[first].start_s + max_duration * pieces_.back().end_s();
    std::size_t last = first;
    while (last + 1 < pieces_.size() && pieces_[last + 1].end_s() <= end_s)
        ++last;
    const double before = pieces_[first - 1].bounded_at(1);
    const bool jumps_back = last + 1 < pieces_.size() && pieces_[last + 1].begins_span;
    const double after = jumps_back ? pieces_[last + 1].at(0) : pieces_[last].at(1);
    const auto chord = [&](double time_s) {
        return std::lerp(
            before, after,
            (time_s - pieces_[first].start_s) / (pieces_[last].end_s() - pieces_[first].start_s));
    };
    if (std::abs(pieces_[first].at(1) - before) > min_height_over_rest * std::abs(after - before))
        for (std::size_t k = first; k <= last; ++k)
            pieces_[k].bounds = std::minmax({chord(pieces_[k].start_s), chord(pieces_[k].end_s())});
}

void Waveform::fit_means(const Column& column) {
    for (int k = 0; k < static_cast<int>(pieces_.size()); ++k) {
        if (pieces_[k].begins_span)
            continue;
        const Tableau& method = esdirk4;
        const double start = column.points[k];
        double mean = method.weights()[0] * start;
        for (int i = 1; i <= method.stages; ++i)
            mean += method.weights()[i] * column.at(k, i);
        Piece& piece = pieces_[k];
        Piece parabola{piece.start_s, piece.length_s, {start, column.points[k + 1] - start}};
        piece.bend_to(mean);
        parabola.bend_to(mean);

        // The stages are less accurate than the mesh points, but do show a polynomial gone astray.
        const auto miss = [&](const Piece& candidate) {
            double sum = 0;
            for (int i = 1; i < method.stages; ++i)
                sum += std::abs(candidate.at(method.c[i]) - column.at(k, i));
            return sum;
        };
        if (miss(piece) > 3 * miss(parabola))
            piece = parabola;
    }
}

// Where a waveform is clipped, one step holds the corner and its neighbour is flat.
void Waveform::bound_corners(const Column& column) {
    constexpr double flat = 3e-3;
    constexpr double min_jump = 0.05;
    const auto count = static_cast<int>(pieces_.size());
    const bool has_stages = column.inner_stages.size() > 0;
    Paged<std::pair<double, double>> ranges(count);
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (int k = 0; k < count; ++k) {
        double low = column.points[k];
        double high = low;
        lowest = std::min(lowest, low);
        highest = std::max(highest, high);
        for (int i = has_stages ? 1 : max_stages; i <= max_stages; ++i) {
            low = std::min(low, column.at(k, i));
            high = std::max(high, column.at(k, i));
        }
        ranges.push_back({low, high});
    }
    const auto move = [&](int k) { return ranges[k].second - ranges[k].first; };
    const auto is_flat_beside = [&](int k, int other) {
        return move(k) * pieces_[other].length_s < flat * move(other) * pieces_[k].length_s &&
               !pieces_[k].begins_span && !pieces_[other].begins_span;
    };
    for (int k = 0; k < count; ++k)
        if (is_flat_beside((k + count - 1) % count, k) || is_flat_beside((k + 1) % count, k))
            pieces_[k].bounds = ranges[k];
    for (int k = 1; has_stages && k < count; ++k)
        if (is_flat_beside(k - 1, k) && move(k) > min_jump * (highest - lowest))
            k = bound_jump(k);
}

// Where a diode stops an inductor's current, a voltage jumps. The steps from there on have the
// right means, but the first few may end anywhere. Returns the last of them.
int Waveform::bound_jump(int first) {
    constexpr int ringing_steps = 3;
    double before = pieces_[first].at(0);
    int k = first;
    for (; k < first + ringing_steps && k + 1 < static_cast<int>(pieces_.size()) &&
           !pieces_[k + 1].begins_span;
         ++k) {
        const double mean = pieces_[k].mean();

        pieces_[k].bounds = std::minmax({std::exchange(before, mean), mean, pieces_[k + 1].mean()});
    }
    return std::max(first, k - 1);
}

std::size_t Waveform::piece_at(double time_s) const {
    std::size_t low = 0;
    for (std::size_t high = pieces_.size(); high - low > 1;) {
        const std::size_t middle = (low + high) / 2;
        (pieces_[middle].start_s <= time_s ? low : high) = middle;
    }
    return low;
}

double Waveform::operator()(double time_s) const {
    time_s -= period_s() * std::floor(time_s / period_s());
    const Piece& piece = pieces_[piece_at(time_s)];
    return piece.bounded_at((time_s - piece.start_s) / piece.length_s);
}

void Waveform::sample(const std::vector<double>& times_s, double shift_s, double* values,
                      std::size_t stride) const {
    shift_s -= period_s() * std::floor(shift_s / period_s());
    std::size_t k = piece_at(shift_s);
    for (std::size_t point = 0; point < times_s.size(); ++point) {
        if (times_s[point] + shift_s >= period_s()) {
            shift_s -= period_s();
            k = 0;
        }
        const double time_s = times_s[point] + shift_s;
        while (k + 1 < pieces_.size() && pieces_[k + 1].start_s <= time_s)
            ++k;
        values[point * stride] =
            pieces_[k].bounded_at((time_s - pieces_[k].start_s) / pieces_[k].length_s);
    }
}

bool Waveform::passes_near(double time_s, double width_s, double value, double height) const {
    double low = (*this)(time_s);
    double high = low;
    const auto reaches = [&](double sample) {
        low = std::min(low, sample);
        high = std::max(high, sample);
        return low - height <= value && value <= high + height;
    };
    if (reaches(low) || reaches((*this)(time_s - width_s)) || reaches((*this)(time_s + width_s)))
        return true;
    for (std::size_t k = piece_at(time_s - width_s);
         k + 1 < pieces_.size() && pieces_[k].end_s() < time_s + width_s; ++k)
        if (reaches(pieces_[k].bounded_at(1)) || reaches(pieces_[k + 1].bounded_at(0)))
            return true;
    return false;
}

double Waveform::distance(const Waveform& other, double scale, double at_least) const {
    double bound = std::max(at_least, 1e-15);
    const double stretch = other.period_s() / period_s();
    std::size_t k = 0;
    for (const Piece& piece : pieces_) {
        const double time_s = stretch * piece.end_s();
        const double value = piece.bounded_at(1);
        while (k + 1 < other.pieces_.size() && other.pieces_[k + 1].start_s <= time_s)
            ++k;
        const Piece& near = other.pieces_[k];
        if (std::abs(near.bounded_at((time_s - near.start_s) / near.length_s) - value) <=
            bound * scale)
            continue;
        while (bound < 1 &&
               !other.passes_near(time_s, bound * other.period_s() / two_pi, value, bound * scale))
            bound *= 1.2;
    }
    return bound;
}

}  // namespace ngpss
