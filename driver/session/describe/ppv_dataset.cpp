#include "driver/session/describe/ppv_dataset.hpp"

#include <numeric>

#include "linearize/waveform/waveforms.hpp"

namespace ngpss {
namespace {

// On each row, counted from the period's start.
Trajectory charges_of(const IntegratedPeriod& period, const std::vector<int>& rows) {
    Trajectory charges;
    Vector sums = Vector::Zero(period.end().size());
    charges.append(0, sums(rows));
    for (int k = 0; k < period.step_count(); ++k) {
        const RecordedStep& step = period.steps[k];
        for (int i = 0; i <= step.method->stages; ++i)
            sums += step.length_s * step.method->weights()[i] * step.slope(i);
        charges.append(period.trajectory.time_s(k + 1), sums(rows), step.begins_span());
    }
    return charges;
}

}  // namespace

void keep_ppv(const Circuit& circuit, const IntegratedPeriod& period, const Trajectory& ppv,
              const std::vector<int>& rows, double zero_s, Result& result) {
    Dataset& data = result.ppv = {{}, result.period.axis, {}};
    const std::size_t width = 2 * rows.size();
    data.values.resize(data.axis.size() * width);
    std::vector<int> columns(rows.size());
    std::iota(columns.begin(), columns.end(), 0);
    const Trajectory all_charges = charges_of(period, rows);
    WaveformReader charges(all_charges, columns);
    WaveformReader ppvs(ppv, columns);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const std::string node = circuit.unknowns()[rows[k]].name.substr(1);
        data.names.insert(data.names.end(), {"ppv" + node, "isf" + node});
        const Waveform charge = charges.next();
        const double to_isf = two_pi / period.period_s * (charge.max() - charge.min()) / 2;
        double* values = &data.values[2 * k];
        ppvs.next().sample(data.axis, zero_s, values, width);
        for (std::size_t point = 0; point < data.axis.size(); ++point)
            values[point * width + 1] = to_isf * values[point * width];
    }
}

}  // namespace ngpss
