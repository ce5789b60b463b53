#include "linearize/period/integrated_period.hpp"

#include "support/diagnosis.hpp"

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

FactorView IntegratedPeriod::factors_of(const RecordedStep& step, int stage, Factors& spare) const {
    if (step.factors(stage).order != nullptr)
        return step.factors(stage);
    if (!factoriser->factor(step.alpha, step.jacobian(stage), spare))
        throw Diagnosis(Cause::numerics, "a time step's matrix is singular");
    return spare.view();
}

}  // namespace ngpss
