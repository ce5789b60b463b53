#include "linearize/step/stage_solver.hpp"

#include <utility>

namespace ngpss {
namespace {

constexpr int usual_max_iterations = 12;
// A diode that a switch turns off creeps down its exponential, however short the step is.
constexpr int max_iterations_after_jump = 80;
constexpr int max_limited_iterations = 48;
constexpr int max_idle_iterations = 25;
constexpr int max_idle_swings = 2;
// A model that iterates within itself, as HICUM does, may be no smoother than this.
constexpr double model_noise = 1e-7;

}  // namespace

StageSolver::StageSolver(Circuit& circuit) : circuit_(circuit) {
    for (Vector* vector : {&work_, &condensed_, &residual_, &update_, &moved_})
        vector->setZero(circuit.size());
}

void StageSolver::prepare() {
    const std::shared_ptr<const Structure>& structure = circuit_.structure();
    if (factoriser_ && &factoriser_->structure() == structure.get())
        return;
    factoriser_ = std::make_shared<Factoriser>(structure);
    device_residual_.setZero(circuit_.size());
    device_charge_.setZero(circuit_.size());
    conductance_.resize(std::ssize(structure->devices));
}

bool StageSolver::solve(const Equation& equation, Stage& stage) {
    const double tolerance = equation.tolerance.aim;
    curvature_ = std::min(0.9 * curvature_, std::sqrt(1e3 * curvature_));
    const double curvature = std::max(curvature_, equation.tolerance.min_curvature);
    const int max_iterations = equation.may_jump ? max_iterations_after_jump : usual_max_iterations;
    const Elimination* order = nullptr;
    double previous = 0;
    int idle = 0;
    int last_sign = 0;
    int idle_swings = 0;
    was_singular_ = false;
    undefined_at_ = -1;
    stage.jacobian.resize(conductance_.size());
    for (int all = 0, exact = 0;
         all < max_iterations + max_limited_iterations && exact < max_iterations; ++all) {
        const Load load = circuit_.load_devices(
            {span_of(stage.x), equation.time_s, equation.alpha, false, equation.negligible_volts},
            span_of(device_residual_), span_of(stage.jacobian));
        if (load == Load::failed)
            return false;
        if (!factoriser_->factor(equation.alpha, stage.jacobian, stage.lu)) {
            undefined_at_ = first_undefined(stage);
            was_singular_ = undefined_at_ < 0;
            failure_reason_ = factoriser_->singular_column();
            return false;
        }
        if (stage.lu.order.get() != order) {
            order = stage.lu.order.get();
            condense(equation, stage);
        }
        const double size = find_update(equation, stage);
        if (!std::isfinite(size)) {
            undefined_at_ = first_undefined(stage);
            return false;
        }
        // Some models also complain of their own round-off. Real limiting would have shown by now.
        idle = size < model_noise ? idle + 1 : 0;
        if (idle > max_idle_iterations)
            return finish(equation, stage);
        if (load == Load::exact) {
            ++exact;
            // After two updates, their ratio tells the error that is left.
            const double rate = previous > 0 ? size / previous : curvature * size;
            if (previous > 0 && size > 0.1 * tolerance)
                curvature_ = std::max(curvature_, 3 * rate / previous);
            const bool stalled = previous > 0 && rate > 0.3;
            // Just past a fold there is no solution, and Newton swings between its two sides.
            const int sign = stage.lu.schur_sign;
            const bool swings = sign == -std::exchange(last_sign, sign);
            const double staleness = previous > 0 ? rate * rate : rate;
            if (size <= tolerance * std::min(1.0, 4 * equation.tolerance.staleness) ||
                (staleness < equation.tolerance.staleness && size * rate <= tolerance &&
                 size * size <= tolerance) ||
                (stalled && !swings && size < 1e-2 &&
                 (size <= equation.tolerance.if_stalled ||
                  residual_is_round_off(equation, stage))) ||
                (exact == max_iterations && !swings && size <= model_noise))
                return finish(equation, stage);
            idle_swings += swings && stalled && size > 1e3 * model_noise ? 1 : 0;
            if (idle_swings == max_idle_swings)
                return false;
        }
        previous = load == Load::exact ? size : 0;
        apply_update(stage);
    }
    return false;
}

int StageSolver::first_undefined(const Stage& stage) const {
    const Structure& structure = factoriser_->structure();
    const double* entry = stage.jacobian.data();
    for (const Term& term : structure.devices)
        if (!std::isfinite(*entry++) || !std::isfinite(device_residual_[term.row]))
            return term.row;
    return -1;
}

void StageSolver::condense(const Equation& equation, const Stage& stage) {
    const Structure& structure = factoriser_->structure();
    const Elimination& order = *stage.lu.order;
    guess_ = stage.x;
    update_ = guess_ - equation.start;
    work_ = -equation.alpha * equation.history;
    structure.capacitors.add_product(update_.data(), equation.alpha, work_.data());
    structure.resistors.add_product(guess_.data(), 1, work_.data());
    for (const Elimination::Sum& sum : order.sums)
        work_[sum.head] += work_[sum.row];
    for (int i = 0; i < order.size(); ++i)
        condensed_[i] = work_[order.rows[i]];
    stage.lu.forward_linear(condensed_.data());
    moved_.tail(order.inner.size()).setZero();
    has_moved_ = false;
}

// Returns its scaled size.
double StageSolver::find_update(const Equation& equation, const Stage& stage) {
    const Elimination& order = *stage.lu.order;
    const int* rows = order.rows.data();
    for (Eigen::Index i = order.linear_size; i < order.size(); ++i)
        residual_[i] = condensed_[i] + device_residual_[rows[i]];
    for (const Elimination::Sum& sum : order.sums)
        residual_[sum.head_place] += device_residual_[sum.row];
    if (has_moved_) {
        const FactorPattern& inner = order.inner;
        const double* schur = factoriser_->schur_complement();
        const double* moved = moved_.data() + order.linear_size;
        for (Eigen::Index i = 0, p = 0; i < inner.size(); ++i) {
            double change = 0;
            for (const Eigen::Index end = inner.starts[i + 1]; p < end; ++p)
                change += schur[p] * moved[inner.columns[p]];
            residual_[order.linear_size + i] -= change;
        }
    }
    update_.tail(order.inner.size()) = residual_.tail(order.inner.size());
    stage.lu.solve_schur(update_.data() + order.linear_size);
    double size = 0;
    double sum = 0;
    for (int i = order.linear_size; i < order.size(); ++i) {
        const double scaled = std::abs(update_[i]) * equation.weights[order.columns[i]];
        sum += scaled;
        if (scaled > size) {
            size = scaled;
            failure_reason_ = order.columns[i];
        }
    }
    return std::isfinite(sum) ? size : sum;
}

void StageSolver::apply_update(Stage& stage) {
    const Elimination& order = *stage.lu.order;
    has_moved_ = true;
    for (int i = order.linear_size; i < order.size(); ++i)
        stage.x[order.columns[i]] = guess_[order.columns[i]] - (moved_[i] += update_[i]);
}

// Leaves f in `device_residual_`, G in `conductance_` and C in the stage.
bool StageSolver::part_charges(const Equation& equation, Stage& stage) {
    stage.capacitance.resize(conductance_.size());
    if (!factoriser_->structure().devices_store_charge) {
        conductance_ = stage.jacobian;
        stage.capacitance.setZero();
    } else if (circuit_.take_out_charges(span_of(device_residual_), span_of(stage.capacitance))) {
        conductance_ = stage.jacobian - equation.alpha * stage.capacitance;
    } else {
        if (circuit_.load_devices(
                {span_of(stage.x), equation.time_s, 0, true, equation.negligible_volts},
                span_of(device_residual_), span_of(conductance_)) == Load::failed)
            return false;
        stage.capacitance = (stage.jacobian - conductance_) * (1 / equation.alpha);
    }
    return true;
}

// The last update enters linearly.
bool StageSolver::finish(const Equation& equation, Stage& stage) {
    const Structure& structure = factoriser_->structure();
    const Elimination& order = *stage.lu.order;
    for (const int row : structure.coupled)
        device_charge_[row] = device_residual_[row];
    if (!part_charges(equation, stage))
        return false;
    for (const int row : structure.coupled)
        device_charge_[row] = (device_charge_[row] - device_residual_[row]) / equation.alpha;

    apply_update(stage);
    for (int i = order.linear_size; i < order.size(); ++i) {
        work_[order.columns[i]] = update_[i];
        condensed_[i] = moved_[i];
    }
    stage.lu.backward_linear(condensed_.data());
    for (int i = 0; i < order.linear_size; ++i)
        stage.x[order.columns[i]] -= condensed_[i];

    stage.slope = -device_residual_;
    for (Eigen::Index k = 0; k < conductance_.size(); ++k) {
        const Term& term = structure.devices[k];
        stage.slope[term.row] += conductance_[k] * work_[term.column];
        device_charge_[term.row] -= stage.capacitance[k] * work_[term.column];
    }
    structure.resistors.add_product(stage.x.data(), -1, stage.slope.data());
    return true;
}

bool StageSolver::residual_is_round_off(const Equation& equation, const Stage& stage) {
    const Structure& structure = factoriser_->structure();
    work_ = equation.alpha * equation.history.cwiseAbs();
    const auto add = [&](const Term& term, double value) {
        work_[term.row] +=
            std::abs(value) * (std::abs(stage.x[term.column]) + equation.scale[term.column]);
    };
    for (const Term& term : structure.conductance)
        add(term, term.value);
    for (const Term& term : structure.capacitance)
        add(term, equation.alpha * term.value);
    const double* entry = stage.jacobian.data();
    for (const Term& term : structure.devices)
        add(term, *entry++);
    const Elimination& order = *stage.lu.order;
    for (int i = order.linear_size; i < order.size(); ++i)
        if (!(std::abs(residual_[i]) <= 1e-14 * work_[order.rows[i]]))
            return false;
    return true;
}

}  // namespace ngpss
