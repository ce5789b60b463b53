#include "linearize/period/integrated_period.hpp"

namespace ngpss {

std::vector<int> IntegratedPeriod::states() const {
    std::vector<int> columns;
    for (const Segment& segment : segments)
        structure().for_capacitances(
            segment.start_capacitance.data(),
            [&](int /*row*/, int column, double /*value*/) { columns.push_back(column); });
    std::ranges::sort(columns);
    return {columns.begin(), std::unique(columns.begin(), columns.end())};
}

void IntegratedPeriod::add(const Step& step) {
    if (record == Record::only_values) {
        steps.push_back(RecordedStep(step));
        return;
    }
    RecordedStep::LinearBlocks blocks{};
    for (int i = 0; i < step.method->stages; ++i) {
        const Factors& lu = step.stages[i].lu;
        std::map<double, Slab>& known = linear_blocks[lu.order];
        if (!lu.linear_block)
            continue;
        const Eigen::Index count = lu.order->outer.entry_count();
        const auto [place, is_new] = known.try_emplace(step.alpha, count * sizeof(double));
        if (is_new)
            std::copy_n(lu.linear_block->data(), count, place->second.as<double>());
        blocks[i] = &place->second;
    }
    steps.push_back({step, blocks});
}

}  // namespace ngpss
