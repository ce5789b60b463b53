#include "linearize/integrator/cutoffs.hpp"

namespace ngpss {
namespace {

// A junction is cut off once G + alpha C has fallen to this share of its earlier G.
constexpr double cut_off_share = 1e-4;
constexpr double max_asymmetry = 0.1;
// The step ends between these. The next span's first step absorbs the current that is left.
constexpr double max_end_siemens = 1e-8;
constexpr double min_end_siemens = 1e-10;
constexpr int max_trials = 40;
// Each trial stops short of where the line leads, since beyond it nothing shows the way back.
constexpr double approach = 0.99;
// Along the line, a trial lowers the conductance by more than this. At the very end, and in a
// junction that a voltage drives, it falls along an exponential instead.
constexpr double min_fall_on_line = 10;
constexpr int max_trials_off_line = 2;

double conductance_of(const Step& step, int entry) {
    return std::abs(step.last().jacobian[entry] - step.alpha * step.last().capacitance[entry]);
}

}  // namespace

// Breadth first from the coils, as far as the next capacitors.
void Cutoffs::find_junctions() {
    const Circuit& circuit = stepper_.circuit();
    structure_ = circuit.structure().get();
    std::vector<bool> is_held(circuit.size());
    std::vector<int> queue;
    for (const Term& term : structure_->capacitance) {
        is_held[term.row] = true;
        if (term.row == term.column && circuit.unknowns()[term.row].quantity == Quantity::current)
            queue.push_back(term.row);
    }
    for (const Term& term : structure_->devices)
        if (circuit.unknowns()[term.column].quantity == Quantity::rate)
            is_held[term.row] = true;
    const Pattern& pattern = structure_->pattern;
    std::vector<bool> is_reached(circuit.size());
    for (std::size_t next = 0; next < queue.size(); ++next)
        for (int p = pattern.column_starts[queue[next]]; p < pattern.column_starts[queue[next] + 1];
             ++p)
            if (const int row = pattern.rows[p]; !is_held[row] && !is_reached[row]) {
                is_reached[row] = true;
                queue.push_back(row);
            }
    junctions_.clear();
    const auto find = [&](int row, int column) {
        const int entry = structure_->device_entry(row, column);
        return entry < std::ssize(structure_->devices) && structure_->devices[entry].row == row &&
                       structure_->devices[entry].column == column
                   ? entry
                   : -1;
    };
    for (const Term& term : structure_->devices) {
        if (!is_reached[term.row] || circuit.unknowns()[term.row].quantity != Quantity::voltage)
            continue;
        const Junction it{find(term.row, term.column), find(term.column, term.row),
                          find(term.row, term.row), 0};
        if (it.mirror >= 0 && it.diagonal >= 0)
            junctions_.push_back(it);
    }
}

void Cutoffs::note(const Step& step) {
    if (structure_ != stepper_.circuit().structure().get())
        find_junctions();
    for (Junction& it : junctions_) {
        it.siemens = conductance_of(step, it.entry);
        // A transistor's gain is not the same both ways.
        if (std::abs(conductance_of(step, it.mirror) - it.siemens) > max_asymmetry * it.siemens)
            it.siemens = 0;
    }
}

const Cutoffs::Junction* Cutoffs::first_cut_off(const Step& step) const {
    const Junction* first = nullptr;
    for (const Junction& it : junctions_)
        if (it.siemens > max_end_siemens &&
            conductance_of(step, it.entry) +
                    step.alpha * std::abs(step.last().capacitance[it.diagonal]) <
                cut_off_share * it.siemens &&
            (first == nullptr || it.siemens > first->siemens))
            first = &it;
    return first;
}

Cutoffs::Search Cutoffs::locate(const Point& from, Step& step) {
    const Junction* junction =
        structure_ == stepper_.circuit().structure().get() ? first_cut_off(step) : nullptr;
    if (junction == nullptr)
        return Search::none;
    const int entry = junction->entry;
    const double whole_s = step.length_s;
    double low_s = 0;
    double siemens = junction->siemens;  // There.
    double high_s = whole_s;
    double next_s = HUGE_VAL;
    bool has_seen_line = false;
    for (int trial = 0, off_line = 0; trial < max_trials && off_line < max_trials_off_line;
         ++trial) {
        const bool is_aimed = next_s < high_s;
        const double length_s = is_aimed ? next_s : (low_s + high_s) / 2;
        if (!stepper_.take(from, length_s, step))
            return Search::failed;
        const double now = conductance_of(step, entry);
        if (now < min_end_siemens) {
            high_s = length_s;
            continue;
        }
        const double fall = siemens / now;
        has_seen_line = has_seen_line || fall > min_fall_on_line;
        if (has_seen_line && now < max_end_siemens) {
            const Term& term = structure_->devices[entry];
            step.margin_gradient.setZero(from.x.size());
            step.margin_gradient[term.column] = -1;
            step.margin_gradient[term.row] = 1;
            step.margin_rate = 0;
            return Search::found;
        }
        off_line += is_aimed && !has_seen_line ? 1 : 0;
        const double strides =
            has_seen_line && fall < min_fall_on_line
                ? std::log(now / std::sqrt(min_end_siemens * max_end_siemens)) / std::log(fall)
                : approach / (fall - 1);
        next_s = fall > 1 ? length_s + strides * (length_s - low_s) : HUGE_VAL;
        low_s = length_s;
        siemens = now;
    }
    return stepper_.take(from, whole_s, step) ? Search::none : Search::failed;
}

}  // namespace ngpss
