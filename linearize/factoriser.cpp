#include "linearize/factoriser.hpp"

#include <algorithm>
#include <limits>

#include "support/activity.hpp"

namespace ngpss {
namespace {

// Growth costs digits of a Newton update, which the next one mends, and of the sensitivities.
constexpr double harmless_growth = 1e4;
constexpr int calls_between_checks = 15;  // About two steps.
constexpr std::size_t most_choices = 4;
constexpr std::size_t most_recent_heads = 24;
constexpr int smallest_head = 24;

}  // namespace

Factoriser::Factoriser(std::shared_ptr<const Structure> structure)
    : structure_(std::move(structure)), ordering_(std::make_shared<Ordering>(structure_->pattern)) {
    const std::vector<int>& coupled = structure_->coupled;
    const int tail = static_cast<int>(coupled.size());
    if (ordering_->size() - tail < std::max(smallest_head, tail))
        return;
    auto split = std::make_shared<Ordering>(structure_->pattern, coupled);
    shares_heads_ = split->fill() < 2.5 * ordering_->fill();
    if (shares_heads_)
        ordering_ = std::move(split);
}

const double* Factoriser::schur_complement() const {
    const Choice& choice = choices_.front();
    return choice.head->data() + choice.order->outer.entry_count();
}

bool Factoriser::factor(double alpha, const Vector& device_entries, Factors& factors) {
    const Doing doing(Activity::factoring);
    for (auto choice = choices_.begin(); choice != choices_.end(); ++choice)
        if (try_choice(*choice, alpha, device_entries, factors) <= choice->tolerated_growth) {
            std::rotate(choices_.begin(), choice, choice + 1);
            return true;
        }
    if (!choose_pivots(alpha, device_entries))
        return false;
    const double growth = try_choice(choices_.front(), alpha, device_entries, factors);
    choices_.front().tolerated_growth =
        std::isfinite(growth) ? std::max(harmless_growth, 100 * growth) : 0;
    return std::isfinite(growth);
}

double Factoriser::try_choice(Choice& choice, double alpha, const Vector& device_entries,
                              Factors& factors) {
    const double growth = alpha == choice.alpha ? 1 : find_head(choice, alpha);
    if (growth > choice.tolerated_growth)
        return growth;
    if (factors.order != choice.order)
        factors.order = choice.order;
    if (choice.order->head == 0)
        factors.head.reset();
    else if (factors.head != choice.head)
        factors.head = choice.head;
    if (choice.calls_to_trust > 0 &&
        choice.order->factor_tail_quickly(*choice.head, device_entries, choice.checked,
                                          factors.tail)) {
        --choice.calls_to_trust;
        factors.tail_sign = choice.checked_sign;
        return growth;
    }
    const double whole = std::max(
        growth, choice.order->factor_tail(*choice.head, device_entries, factors.tail, work_));
    factors.find_tail_sign();
    choice.checked_sign = factors.tail_sign;
    choice.calls_to_trust =
        whole <= harmless_growth && choice.order->has_small_tail() ? calls_between_checks : 0;
    if (choice.calls_to_trust > 0)
        choice.checked = factors.tail;
    return whole;
}

double Factoriser::find_head(Choice& choice, double alpha) {
    const bool is_shared = choice.order->head > 0;
    if (is_shared) {
        std::erase_if(choice.heads_in_use, [](const auto& it) { return it.second.expired(); });
        if (const auto known = choice.heads_in_use.find(alpha);
            known != choice.heads_in_use.end()) {
            choice.head = known->second.lock();
            choice.alpha = alpha;
            return 1;
        }
    }
    if (is_shared || !choice.head)
        choice.head = std::make_shared<Vector>();
    const double growth = choice.order->factor_head(*structure_, alpha, *choice.head, work_);
    choice.alpha = growth <= choice.tolerated_growth ? alpha : -1;
    if (is_shared && choice.alpha == alpha) {
        choice.heads_in_use[alpha] = recent_heads_.emplace_back(choice.head);
        if (recent_heads_.size() > most_recent_heads)
            recent_heads_.pop_front();
    }
    return growth;
}

bool Factoriser::choose_pivots(double alpha, const Vector& device_entries) {
    const Pattern& pattern = structure_->pattern;
    Vector values = Vector::Zero(static_cast<Eigen::Index>(pattern.rows.size()));
    for (const auto& [row, column, value] : structure_->conductance)
        values[pattern.place(row, column)] += value;
    for (const auto& [row, column, value] : structure_->capacitance)
        values[pattern.place(row, column)] += alpha * value;
    const double* entry = device_entries.data();
    for (const Term& term : structure_->devices)
        values[pattern.place(term.row, term.column)] += *entry++;

    if (shares_heads_) {
        Vector sizes = Vector::Constant(pattern.size(), 1e-300);
        for (Eigen::Index p = 0; p < values.size(); ++p)
            sizes[pattern.rows[p]] = std::max(sizes[pattern.rows[p]], std::abs(values[p]));
        // A device's row would end the head, so it must be much the better pivot to be chosen.
        sizes(structure_->coupled) *= 1e2;
        values.array() /= sizes(pattern.rows).array();
    }

    SparseLu lu;
    const bool is_regular = values.allFinite() && lu.factor(ordering_, values);
    singular_column_ = lu.singular_column();
    if (!is_regular)
        return false;
    if (choices_.size() == most_choices)
        choices_.pop_back();
    choices_.emplace_front().order = std::make_shared<Elimination>(
        *structure_, lu.pivot_rows(), lu.pivot_columns(), shares_heads_);
    choices_.front().tolerated_growth = std::numeric_limits<double>::max();
    return true;
}

}  // namespace ngpss
