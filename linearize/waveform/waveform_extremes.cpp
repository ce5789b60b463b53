// The least and greatest value of a waveform.
#include "linearize/waveform/waveform.hpp"

namespace ngpss {

// The best of a few samples, and then Newton's method on the slope.
double Waveform::Piece::top(double sign) const {
    constexpr int samples = 8;
    double u = 0;
    double best = sign * at(0);
    const auto try_at = [&](double place) {
        const double value = sign * at(place);
        if (!(value > best))
            return false;
        best = value;
        u = place;
        return true;
    };
    for (int k = 1; k <= samples; ++k)
        try_at(static_cast<double>(k) / samples);
    for (double reach = 1.0 / samples; reach > 1e-8;) {
        double slope = 0;
        double bend = 0;
        for (int k = max_points - 1; k > 0; --k) {
            bend = bend * u + slope;
            slope = slope * u + k * sign * powers[k];
        }
        const double move =
            bend < 0 ? std::clamp(-slope / bend, -reach, reach) : std::copysign(reach, slope);
        const double next = std::clamp(u + move, 0.0, 1.0);
        reach = std::abs(next - u);
        reach *= try_at(next) ? 0.9 : 0.25;
    }
    return sign * bounded_at(u);
}

bool Waveform::is_one_span(std::size_t first, std::size_t count) const {
    for (std::size_t k = first; k < first + count; ++k)
        if (pieces_[k].begins_span)
            return false;
    return true;
}

double Waveform::chord_slope(std::size_t k) const {
    return (pieces_[k + 1].powers[0] - pieces_[k].powers[0]) / pieces_[k].length_s;
}

// A peak stays below the line of either neighbouring step, or at least below one twice as steep.
// Around a corner, a polynomial may overshoot by the same amount on several meshes.
double Waveform::ceiling(std::size_t k, double sign) const {
    constexpr double none = std::numeric_limits<double>::infinity();
    if (k == 0 || k + 2 >= pieces_.size() || !is_one_span(k - 1, 4))
        return none;
    const double rise = 2 * sign * chord_slope(k - 1) * pieces_[k].length_s;
    const double fall = -2 * sign * chord_slope(k + 1) * pieces_[k].length_s;
    return rise > 0 && fall > 0 ? std::min(sign * pieces_[k].powers[0] + rise,
                                           sign * pieces_[k + 1].powers[0] + fall)
                                : none;
}

// A table or an abs() may peak in a corner between two mesh points, where finer meshes can keep the
// same highest point for long. The lines of the two neighbouring steps meet there.
double Waveform::cusp(std::size_t k, double sign) const {
    constexpr double min_sharpness = 100;
    const auto slope = [&](std::size_t j) { return sign * chord_slope(j); };
    const auto bend = [&](std::size_t from, std::size_t to) {
        return std::abs(slope(to) - slope(from)) / (pieces_[to].start_s + pieces_[to].end_s() -
                                                    pieces_[from].start_s - pieces_[from].end_s());
    };
    const double rise = slope(k - 1);
    const double fall = slope(k + 1);
    const double share = (slope(k) - fall) / (rise - fall);
    // A corner at a breakpoint or an event is a mesh point.
    if (is_one_span(k - 2, 5) && rise > 0 && fall < 0 && share > 0 && share < 1 &&
        bend(k - 1, k + 1) > min_sharpness * std::max(bend(k - 2, k - 1), bend(k + 1, k + 2)))
        return sign * pieces_[k].at(0) + rise * share * pieces_[k].length_s;
    return -std::numeric_limits<double>::infinity();
}

double Waveform::extreme(double sign) const {
    // The greatest value of u - u^k.
    constexpr std::array bulges{0.0, 0.0, 0.25, 0.385, 0.473, 0.535};
    double best = -std::numeric_limits<double>::infinity();
    for (const Piece& piece : pieces_)
        best = std::max({best, sign * piece.bounded_at(0), sign * piece.bounded_at(1)});
    const double round_off = 1e-15 * std::abs(best);
    for (std::size_t index = 0; index < pieces_.size(); ++index) {
        const Piece& piece = pieces_[index];
        double bulge = 0;
        for (int k = 2; k < max_points; ++k)
            bulge += bulges[k] * std::max(0.0, -sign * piece.powers[k]);
        if (std::max(sign * piece.powers[0], sign * piece.at(1)) + bulge > best + round_off)
            best = std::max(best, std::min(piece.top(sign), ceiling(index, sign)));
    }
    for (std::size_t k = 2; k + 3 < pieces_.size(); ++k)
        if (sign * (pieces_[k].powers[0] - pieces_[k - 1].powers[0]) > 0 &&
            sign * (pieces_[k + 2].powers[0] - pieces_[k + 1].powers[0]) < 0)
            best = std::max(best, cusp(k, sign));
    return best;
}

const std::pair<double, double>& Waveform::extremes() const {
    return extremes_ ? *extremes_ : extremes_.emplace(-extreme(-1), extreme(1));
}

}  // namespace ngpss
