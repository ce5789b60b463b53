#include "driver/session/verify/reading.hpp"

namespace ngpss {
namespace {

// At events and corners the order is lower than the method's, and up to this many times the last
// change is taken to be still to come.
constexpr double max_changes_to_come = 3;

}  // namespace

Reading read_departures(const std::vector<Matrix>& departures, Eigen::Index signals,
                        double tolerance, int order) {
    const double richardson_factor = std::exp2(order) - 1;
    const std::size_t count = departures.size();
    const Matrix& last = departures.back();
    const Matrix change = count > 1 ? Matrix(last - departures[count - 2]) : last;
    Matrix left = last.cwiseAbs();
    Vector changes = change.cwiseAbs().rowwise().maxCoeff();
    // The transient's own error may cancel a fault, so a run that still changes is not taken as it
    // is.
    if (count > 1) {
        const Matrix extrapolated = (last + change / richardson_factor).cwiseAbs();
        left =
            (change.array().abs() <= tolerance).select(left.cwiseMin(extrapolated), extrapolated);
    }

    Reading reading;
    reading.deviation = left.rowwise().maxCoeff().maxCoeff(&reading.row);
    reading.error = changes[reading.row];
    // Two runs may agree by chance.
    if (count > 2)
        changes = changes.cwiseMax(
            (departures[count - 2] - departures[count - 3]).cwiseAbs().rowwise().maxCoeff() / 2);
    // An edge that has slipped out of its window leaves the same deviation there in every run, so
    // nothing is certain while any waveform still changes.
    if (signals > 0)
        changes = changes.cwiseMax(changes.head(signals).maxCoeff());
    const Matrix unexplained = left.colwise() - max_changes_to_come * changes;
    reading.unexplained = std::max(0.0, unexplained.maxCoeff());
    reading.first_row = reading.row;
    for (Eigen::Index window = 0, row = 0; window < left.cols(); ++window)
        if (unexplained.col(window).maxCoeff(&row) > tolerance) {
            reading.first_row = row;
            break;
        }
    return reading;
}

}  // namespace ngpss
