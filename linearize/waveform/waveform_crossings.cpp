// Where a waveform passes a level, and what it does within a window of time.
#include "linearize/waveform/waveform.hpp"

namespace ngpss {
namespace {

constexpr int samples_per_piece = 8;
constexpr int halvings = 50;

}  // namespace

double Waveform::Piece::slope_at(double u) const {
    double slope = 0;
    for (int k = max_points - 1; k > 0; --k)
        slope = slope * u + k * powers[k];
    return slope / length_s;
}

// It is on the other side at `to` than the waveform was just before `from`.
Waveform::Crossing Waveform::Piece::crossing(double level, double from, double to) const {
    const bool rises = bounded_at(to) > level;
    const double sign = rises ? 1 : -1;
    if ((bounded_at(from) > level) == rises)
        return {start_s + from * length_s, sign * HUGE_VAL};
    for (int k = 0; k < halvings; ++k) {
        const double middle = (from + to) / 2;
        ((bounded_at(middle) > level) == rises ? to : from) = middle;
    }
    return {start_s + to * length_s, std::copysign(slope_at(to), sign)};
}

std::vector<Waveform::Crossing> Waveform::crossings(double level) const {
    std::vector<Crossing> found;
    bool is_above = pieces_.back().bounded_at(1) > level;
    for (const Piece& piece : pieces_) {
        double reach = 0;
        for (int k = 1; k < max_points; ++k)
            reach += std::abs(piece.powers[k]);
        const int parts = std::abs(piece.powers[0] - level) > reach ? 1 : samples_per_piece;
        for (int part = 0; part < parts; ++part) {
            const double to = (part + 1.0) / parts;
            if ((piece.bounded_at(to) > level) == is_above)
                continue;
            is_above = !is_above;
            found.push_back(piece.crossing(level, static_cast<double>(part) / parts, to));
        }
    }
    return found;
}

double Waveform::slope(double time_s) const {
    time_s -= period_s() * std::floor(time_s / period_s());
    const Piece& piece = pieces_[piece_at(time_s)];
    return piece.slope_at((time_s - piece.start_s) / piece.length_s);
}

Waveform::Peak Waveform::peak_within(double from_s, double to_s, double sign) const {
    to_s = std::min(to_s, from_s + period_s());
    Peak best{from_s, (*this)(from_s)};
    double spacing_s = 0;
    const auto try_at = [&](double time_s, double step_s) {
        time_s = std::clamp(time_s, from_s, to_s);
        if (const double value = (*this)(time_s);
            sign * value > sign * best.value || spacing_s == 0) {
            best = {time_s, value};
            spacing_s = step_s;
        }
    };
    double lap_s = period_s() * std::floor(from_s / period_s());
    for (std::size_t k = piece_at(from_s - lap_s); lap_s + pieces_[k].start_s <= to_s;) {
        const double step_s = pieces_[k].length_s / samples_per_piece;
        for (int part = 0; part <= samples_per_piece; ++part)
            try_at(lap_s + pieces_[k].start_s + part * step_s, step_s);
        k = (k + 1) % pieces_.size();
        lap_s += k == 0 ? period_s() : 0;
    }
    double step_s = spacing_s;
    for (int k = 0; k < halvings; ++k) {
        step_s /= 2;
        const double middle_s = best.time_s;
        try_at(middle_s - step_s, step_s);
        try_at(middle_s + step_s, step_s);
    }
    best.value = std::clamp(best.value, min(), max());
    return best;
}

}  // namespace ngpss
