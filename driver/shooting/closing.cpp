#include "driver/shooting/closing.hpp"

#include <utility>

namespace ngpss {
namespace {

constexpr double largest_correction = 3e-3;
constexpr int most_rounds = 3;
constexpr double largest_gap = 0.3 * waveform_allowance;  // Times the accuracy.

// The greatest scaled change per period. Edges that follow an event move with it, so don't count.
double top_speed(const Flow& flow, const Scale& scale) {
    const Trajectory& samples = flow.trajectory;
    const Vector weights = flow.bend_weights(scale);
    double speed = 0;
    for (int point = 2; point < samples.size() && flow.shot.is_seamless(flow.mesh); ++point)
        if (!samples.after_restart(point))
            speed = std::max(speed, (samples.x(point) - samples.x(point - 1))
                                            .cwiseProduct(weights)
                                            .lpNorm<Eigen::Infinity>() /
                                        (samples.time_s(point) - samples.time_s(point - 1)));
    return speed * flow.shot.period_s;
}

// A sharp edge cannot be moved linearly. But the waveforms may already be good enough.
Closing retime(Flow& flow, const Monodromy& own, double accuracy) {
    const Correction newton = correction_for(own, flow, 0);
    const double size = newton.norm(own);
    if (!(size <= largest_gap * accuracy))
        return {Closing::End::too_far};
    flow.retime(newton.starts, newton.relative_period);
    return {Closing::End::closed, size};
}

}  // namespace

Closing close_linearly(Flow& flow, const Scale& scale, const Monodromies& monodromies,
                       double accuracy, double error) {
    const auto& [own, lent] = monodromies;
    if (!(residual_norm(own, flow) <= largest_correction))
        return {Closing::End::too_far};
    // An oscillator's waveforms need less, and most of what a shift leaves is in those.
    const double room = std::sqrt(std::max(0.1 * error, flow.shot.driven ? 0 : accuracy));
    const double enough = 0.01 * error;

    const Monodromy* monodromy = &lent;
    Correction newton = correction_for(lent, flow, 0, enough / 10);
    if (!flow.shot.driven && std::abs(newton.relative_period) * top_speed(flow, scale) > room / 2)
        return retime(flow, own, accuracy);
    double moved = 0;
    for (int round = 0; round < most_rounds; ++round) {
        const double size = newton.norm(*monodromy);
        if (!(size <= largest_correction))
            return {round == 0 ? Closing::End::too_far : Closing::End::moved};
        moved += flow.shift(newton.starts, newton.relative_period, scale);
        if (!(moved <= room))
            break;
        newton = correction_for(*monodromy, flow, 0, enough / 10);
        const double left = newton.norm(*monodromy);
        if (left <= 3 * enough && std::abs(newton.relative_period) <= enough)
            return {Closing::End::closed, left};
        if (left > size / 10) {
            monodromy = &own;
            newton = correction_for(own, flow, 0);
        }
    }
    return {Closing::End::moved};
}

Closing close_by_last_step(Flow& flow, const Monodromy& monodromy, double accuracy) {
    Correction newton = correction_for(monodromy, flow, 0);
    const double relative_period = std::exchange(newton.relative_period, 0);
    const Vector end_change = monodromy.response(Vector::Zero(monodromy.size()), relative_period);
    const double gap =
        std::max(newton.norm(monodromy),
                 monodromy.reduce(flow.defect(0) + end_change).lpNorm<Eigen::Infinity>());
    const double room = std::min(std::sqrt(0.01 * accuracy), 0.1 * flow.mesh.spans.back().back());
    if (!(gap <= largest_gap * accuracy && std::abs(relative_period) <= room))
        return {Closing::End::too_far};
    flow.extend(end_change, relative_period);
    flow.shot.starts.front().x += newton.starts.front();
    return {Closing::End::closed, gap};
}

}  // namespace ngpss
