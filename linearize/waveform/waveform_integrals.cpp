// The means and harmonics of a waveform.
#include "linearize/waveform/waveform.hpp"

namespace ngpss {
namespace {

// Four-point Gauss-Legendre on [0, 1].
constexpr std::array gauss_nodes{0.06943184420297371, 0.33000947820757187, 0.6699905217924281,
                                 0.9305681557970263};
constexpr std::array gauss_weights{0.17392742256872692, 0.3260725774312731, 0.3260725774312731,
                                   0.17392742256872692};

// A harmonic that turns by more than this within a piece is integrated by parts, and not by
// quadrature. So each harmonic costs the same, however high it is.
constexpr double max_quadrature_rad = 1;

// exp(j angle), to round-off for angles up to 0.5.
Complex small_turn(double angle) {
    const double s = angle * angle;
    return {
        1 - s * (1. / 2 -
                 s * (1. / 24 - s * (1. / 720 - s * (1. / 40320 -
                                                     s * (1. / 3628800 - s * (1. / 479001600)))))),
        angle * (1 - s * (1. / 6 -
                          s * (1. / 120 - s * (1. / 5040 -
                                               s * (1. / 362880 - s * (1. / 39916800 -
                                                                       s * (1. / 6227020800)))))))};
}

}  // namespace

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

double Waveform::Piece::integral(double u, int power) const {
    double sum = 0;
    for (std::size_t g = 0; g < gauss_nodes.size(); ++g) {
        const double value = at(u * gauss_nodes[g]);
        sum += gauss_weights[g] * (power == 1 ? value : value * value);
    }
    return sum * u * length_s;
}

double Waveform::integral(double from_s, double length_s, int power) const {
    const auto up_to = [&](double time_s) {
        double sum = 0;
        for (const Piece& piece : pieces_)
            if (time_s > piece.start_s)
                sum +=
                    piece.integral(std::min(1.0, (time_s - piece.start_s) / piece.length_s), power);
        return sum;
    };
    from_s -= period_s() * std::floor(from_s / period_s());
    const double laps = std::floor((from_s + length_s) / period_s());
    return laps * up_to(HUGE_VAL) + up_to(from_s + length_s - laps * period_s()) - up_to(from_s);
}

// Adds the integral over the piece of (p - dc) exp(-j k omega t), from harmonic `first` on. That of
// p(u) exp(-j a u) is the sum over m of p's m-th derivative times -exp(-j a u) / (j a)^(m + 1).
void Waveform::add_fast_harmonics(const Piece& piece, double dc, double omega, int first,
                                  std::vector<Complex>& integrals) {
    std::array<double, max_points> at_start{};
    std::array<double, max_points> at_end{};
    std::array powers = piece.powers;
    powers[0] -= dc;
    for (int m = 0; m < max_points; ++m) {
        at_start[m] = powers[0];
        for (int k = 0; k < max_points; ++k) {
            at_end[m] += powers[k];
            powers[k] = k + 1 < max_points ? (k + 1) * powers[k + 1] : 0;
        }
    }
    const Complex start_step = std::polar(1.0, -omega * piece.start_s);
    const Complex end_step = std::polar(1.0, -omega * piece.end_s());
    Complex start_turn = std::polar(1.0, -omega * first * piece.start_s);
    Complex end_turn = std::polar(1.0, -omega * first * piece.end_s());
    for (int k = first; k <= std::ssize(integrals); ++k) {
        const double r = 1 / (k * omega * piece.length_s);
        const auto series = [r, s = r * r](const std::array<double, max_points>& d) {
            return Complex(-s * (d[1] - s * (d[3] - s * d[5])),
                           -r * (d[0] - s * (d[2] - s * d[4])));
        };
        integrals[k - 1] +=
            piece.length_s * (series(at_start) * start_turn - series(at_end) * end_turn);
        start_turn *= start_step;
        end_turn *= end_step;
    }
}

std::vector<Complex> Waveform::harmonics(int count) const {
    using Nodes = Eigen::Array4d;
    const double omega = two_pi / period_s();
    const double dc = mean();
    Eigen::Array<double, 4, Eigen::Dynamic> sums =
        Eigen::Array<double, 4, Eigen::Dynamic>::Zero(4, 2L * count);
    std::vector<Complex> fast(count);
    Complex turn;  // At the start of a part.
    for (std::size_t index = 0; index < pieces_.size(); ++index) {
        const Piece& piece = pieces_[index];
        if (index % 32 == 0)
            turn = std::polar(1.0, -omega * piece.start_s);
        const int slow = static_cast<int>(
            std::min<double>(count, max_quadrature_rad / (omega * piece.length_s)));
        if (slow < count)
            add_fast_harmonics(piece, dc, omega, slow + 1, fast);
        // Half a radian of the highest harmonic keeps the quadrature's error below 1e-11.
        const int parts = 1 + static_cast<int>(2 * std::max(slow, 1) * omega * piece.length_s);
        const double share = 1.0 / parts;
        const double angle = -omega * piece.length_s * share;
        const Complex half = small_turn(angle / 2);
        const Complex far = small_turn(angle * (gauss_nodes[3] - 0.5));
        const Complex near = small_turn(angle * (gauss_nodes[2] - 0.5));
        const Nodes cosines(far.real(), near.real(), near.real(), far.real());
        const Nodes sines(-far.imag(), -near.imag(), near.imag(), far.imag());
        for (int part = 0; part < parts; ++part) {
            const Complex middle = turn * half;
            turn = middle * half;
            const Nodes turn_real = middle.real() * cosines - middle.imag() * sines;
            const Nodes turn_imag = middle.real() * sines + middle.imag() * cosines;
            Nodes real;
            Nodes imag = Nodes::Zero();
            for (int g = 0; g < 4; ++g)
                real[g] =
                    (piece.at((part + gauss_nodes[g]) * share) - dc) * gauss_weights[g] * angle;
            for (Eigen::Index k = 0; k < slow; ++k) {
                const Nodes next = real * turn_real - imag * turn_imag;
                imag = real * turn_imag + imag * turn_real;
                sums.col(2 * k) += real = next;
                sums.col(2 * k + 1) += imag;
            }
        }
    }
    std::vector<Complex> phasors;
    phasors.reserve(count);
    for (Eigen::Index k = 0; k < count; ++k)
        phasors.push_back(Complex(sums.col(2 * k).sum(), sums.col(2 * k + 1).sum()) *
                              (-2 / two_pi) +
                          fast[k] * (2 / period_s()));
    return phasors;
}

}  // namespace ngpss
