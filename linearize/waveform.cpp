#include "linearize/waveform.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// Four-point Gauss-Legendre on [0, 1].
constexpr std::array gauss_nodes{0.06943184420297371, 0.33000947820757187, 0.6699905217924281,
                                 0.9305681557970263};
constexpr std::array gauss_weights{0.17392742256872692, 0.3260725774312731, 0.3260725774312731,
                                   0.17392742256872692};

}  // namespace

double Waveform::Piece::at(double u) const {
    double value = 0;
    for (auto power = powers.rbegin(); power != powers.rend(); ++power)
        value = value * u + *power;
    return value;
}

double Waveform::Piece::mean() const {
    double sum = 0;
    for (int k = 0; k < most_points; ++k)
        sum += powers[k] / (k + 1);
    return sum;
}

// Newton's interpolation over the piece that begins at point `piece`, with points first..last.
Waveform::Piece Waveform::fit(const Trajectory& samples, int unknown, int piece, int first,
                              int last) {
    Piece result{.start_s = samples.time_s(piece),
                 .length_s = samples.time_s(piece + 1) - samples.time_s(piece)};
    const auto place = [&](int point) {
        return (samples.time_s(point) - result.start_s) / result.length_s;
    };
    Piece basis;  // The product of (u - u_k) over the points so far.
    basis.powers[0] = 1;
    const auto coefficient = [&](int point) {
        return (samples.value(point, unknown) - result.at(place(point))) / basis.at(place(point));
    };
    const auto add = [&](int point) {
        const double factor = coefficient(point);
        for (int k = most_points - 1; k >= 0; --k) {
            result.powers[k] += factor * basis.powers[k];
            basis.powers[k] = (k > 0 ? basis.powers[k - 1] : 0) - place(point) * basis.powers[k];
        }
    };

    int left = piece;
    int right = piece + 1;
    if (piece < first) {
        // A span's first step is backward Euler. Its end value is the one that keeps the charge of
        // a jump, but where nothing jumps a line is better.
        const double end = samples.value(right, unknown);
        const double start = samples.value(left, unknown);
        const bool is_smooth =
            right < last &&
            std::abs(end - start) <=
                2 * std::abs(samples.value(right + 1, unknown) - end) / (place(right + 1) - 1);
        result.powers = {is_smooth ? start : end, is_smooth ? end - start : 0};
        return result;
    }
    add(left);
    add(right);

    // Crowded points would magnify their own errors across the piece.
    constexpr double least_gap = 0.2;
    for (int count = 2; count < most_points; ++count) {
        int before = left - 1;
        while (before >= first && place(left) - place(before) < least_gap)
            --before;
        int after = right + 1;
        while (after <= last && place(after) - place(right) < least_gap)
            ++after;
        if (before < first && after > last)
            break;
        // A centred stencil is the most accurate, so the other side must be clearly smoother.
        const double bias = -place(left) < place(right) - 1 ? 0.25 : 4;
        if (after > last || (before >= first &&
                             bias * std::abs(coefficient(before)) <= std::abs(coefficient(after))))
            add(left = before);
        else
            add(right = after);
    }
    return result;
}

Waveform::Waveform(const Trajectory& samples, int unknown) {
    pieces_.reserve(samples.size());
    int first = 0;
    int last = -1;
    for (int piece = 0; piece + 1 < samples.size(); ++piece) {
        if (piece >= last) {
            first = samples.after_restart(piece + 1) ? piece + 1 : piece;
            last = piece + 1;
            while (last + 1 < samples.size() && !samples.after_restart(last + 1))
                ++last;
        }
        pieces_.push_back(fit(samples, unknown, piece, first, last));
    }
}

// 6 u (1 - u) has the mean 1 and leaves the ends alone.
void Waveform::Piece::bend_to(double wanted_mean) {
    const double excess = wanted_mean - mean();
    powers[1] += 6 * excess;
    powers[2] -= 6 * excess;
}

Waveform::Waveform(const Flow& flow, int unknown) : Waveform(flow.trajectory, unknown) {
    for (int k = 0; k < static_cast<int>(pieces_.size()); ++k) {
        const Step& step = flow.linearisation.steps[k];
        if (step.begins_span())
            continue;
        const Tableau& method = *step.method;
        const double start = flow.trajectory.value(k, unknown);
        double mean = method.weights()[0] * start;
        for (int i = 1; i <= method.stages; ++i)
            mean += method.weights()[i] * step.stages[i - 1].x[unknown];
        Piece& piece = pieces_[k];
        Piece parabola{piece.start_s, piece.length_s, {start, step.last().x[unknown] - start}};
        piece.bend_to(mean);
        parabola.bend_to(mean);

        // The stages are less accurate than the mesh points, but do show a polynomial gone astray.
        const auto miss = [&](const Piece& candidate) {
            double sum = 0;
            for (int i = 1; i < method.stages; ++i)
                sum += std::abs(candidate.at(method.c[i]) - step.stages[i - 1].x[unknown]);
            return sum;
        };
        if (miss(piece) > 3 * miss(parabola))
            piece = parabola;
    }
    bound_corners(flow, unknown);
}

// Where a waveform is clipped, one step holds the corner and its neighbour is flat.
void Waveform::bound_corners(const Flow& flow, int unknown) {
    constexpr double flat = 3e-3;
    constexpr double least_jump = 0.05;
    const auto count = static_cast<int>(pieces_.size());
    std::vector<std::pair<double, double>> ranges(count);
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (int k = 0; k < count; ++k) {
        const Step& step = flow.linearisation.steps[k];
        auto& [low, high] = ranges[k];
        low = high = flow.trajectory.value(k, unknown);
        lowest = std::min(lowest, low);
        highest = std::max(highest, high);
        for (int i = 0; i < step.method->stages; ++i) {
            low = std::min(low, step.stages[i].x[unknown]);
            high = std::max(high, step.stages[i].x[unknown]);
        }
    }
    const auto move = [&](int k) { return ranges[k].second - ranges[k].first; };
    const auto is_flat_beside = [&](int k, int other) {
        return !flow.linearisation.steps[k].begins_span() &&
               !flow.linearisation.steps[other].begins_span() &&
               move(k) / pieces_[k].length_s < flat * move(other) / pieces_[other].length_s;
    };
    for (int k = 1; k < count; ++k) {
        if (is_flat_beside(k - 1, k))
            pieces_[k].bounds = ranges[k];
        if (is_flat_beside(k, k - 1))
            pieces_[k - 1].bounds = ranges[k - 1];
    }
    for (int k = 1; k < count; ++k)
        if (is_flat_beside(k - 1, k) && move(k) > least_jump * (highest - lowest))
            k = bound_jump(flow, k);
}

// Where a diode stops an inductor's current, a voltage jumps. The steps from there on have the
// right means, but the first few may end anywhere. Returns the last of them.
int Waveform::bound_jump(const Flow& flow, int first) {
    constexpr int ringing_steps = 3;
    double before = pieces_[first].at(0);
    int k = first;
    for (; k < first + ringing_steps && k + 1 < static_cast<int>(pieces_.size()) &&
           !flow.linearisation.steps[k + 1].begins_span();
         ++k) {
        const double mean = pieces_[k].mean();

        pieces_[k].bounds = std::minmax({std::exchange(before, mean), mean, pieces_[k + 1].mean()});
    }
    return std::max(first, k - 1);
}

std::size_t Waveform::piece_at(double time_s) const {
    const auto after = std::ranges::upper_bound(pieces_, time_s, {}, &Piece::start_s);
    return after == pieces_.begin() ? 0 : after - pieces_.begin() - 1;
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

double Waveform::mean() const {
    double sum = 0;
    for (const Piece& piece : pieces_)
        sum += piece.length_s * piece.mean();
    return sum / period_s();
}

double Waveform::mean_product(const Waveform& other) const {
    double sum = 0;
    for (std::size_t k = 0; k < pieces_.size(); ++k) {
        const Piece& a = pieces_[k];
        const Piece& b = other.pieces_[k];
        for (std::size_t g = 0; g < gauss_nodes.size(); ++g)
            sum += a.length_s * gauss_weights[g] * a.at(gauss_nodes[g]) * b.at(gauss_nodes[g]);
    }
    return sum / period_s();
}

// Samples each piece, then narrows in on the tops of those that may hold the extreme.
double Waveform::extreme(double sign) const {
    constexpr int samples = 4;
    double best = -std::numeric_limits<double>::infinity();
    for (const Piece& piece : pieces_)
        best = std::max({best, sign * piece.bounded_at(0), sign * piece.bounded_at(1)});
    for (const Piece& piece : pieces_) {
        double bulge = 0;
        for (int k = 2; k < most_points; ++k)
            bulge += std::abs(piece.powers[k]);
        if (std::max(sign * piece.at(0), sign * piece.at(1)) + bulge <= best)
            continue;
        double centre = 0.5;
        for (int halvings = 1; halvings < 28; ++halvings) {
            const double width = std::ldexp(1.0, -halvings);
            const double around = centre;
            for (int k = 0; k <= samples; ++k) {
                const double u = std::clamp(around + width * (2.0 * k / samples - 1), 0.0, 1.0);
                if (sign * piece.at(u) > sign * piece.at(centre))
                    centre = u;
            }
        }
        best = std::max(best, sign * piece.bounded_at(centre));
    }
    return best;
}

std::vector<Complex> Waveform::harmonics(int count) const {
    std::vector<Complex> sums(count);
    const double omega = two_pi / period_s();
    const double dc = mean();
    for (const Piece& piece : pieces_) {
        // Half a radian of the highest harmonic keeps the quadrature's error below 1e-11.
        const int parts = 1 + static_cast<int>(2 * count * omega * piece.length_s);
        for (int part = 0; part < parts; ++part)
            for (std::size_t g = 0; g < gauss_nodes.size(); ++g) {
                const double u = (part + gauss_nodes[g]) / parts;
                const Complex turn = std::polar(1.0, -omega * (piece.start_s + u * piece.length_s));
                Complex term = (piece.at(u) - dc) * gauss_weights[g] * 2 * piece.length_s /
                               (parts * period_s());
                for (Complex& sum : sums) {
                    term *= turn;
                    sum += term;
                }
            }
    }
    return sums;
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
    for (const Piece& piece : pieces_)
        while (bound < 1 &&
               !other.passes_near(stretch * piece.end_s(), bound * other.period_s() / two_pi,
                                  piece.bounded_at(1), bound * scale))
            bound *= 1.2;
    return bound;
}

}  // namespace ngpss
