#include "linearize/sparse/factoriser.hpp"

#include <algorithm>
#include <limits>

#include "support/process/profiler.hpp"

namespace ngpss {
namespace {

// Growth costs digits of a Newton update, which the next one mends, and of the sensitivities.
constexpr double harmless_growth = 1e4;
constexpr std::size_t max_choices = 4;
constexpr std::size_t max_recent_blocks = 24;
constexpr int min_linear_size = 24;

}  // namespace

Factoriser::Factoriser(std::shared_ptr<const Structure> structure)
    : structure_(std::move(structure)), ordering_(std::make_shared<Ordering>(structure_->pattern)) {
    const std::vector<int>& coupled = structure_->coupled;
    const int coupled_size = static_cast<int>(coupled.size());
    if (ordering_->size() - coupled_size < std::max(min_linear_size, coupled_size))
        return;
    auto split = std::make_shared<Ordering>(structure_->pattern, coupled);
    shares_blocks_ = split->fill() < 2.5 * ordering_->fill();
    if (shares_blocks_)
        ordering_ = std::move(split);
}

const double* Factoriser::schur_complement() const {
    const Choice& choice = choices_.front();
    return choice.linear_block->data() + choice.order->outer.entry_count();
}

bool Factoriser::factor(double alpha, const Vector& device_entries, Factors& factors) {
    const ProfileScope profile(Activity::factoring);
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
    const double growth = alpha == choice.alpha ? 1 : find_linear_block(choice, alpha);
    if (growth > choice.tolerated_growth)
        return growth;
    factors.order = choice.order;
    factors.linear_block = choice.order->linear_size > 0 ? choice.linear_block : nullptr;
    const double whole =
        std::max(growth, choice.order->factor_schur(*choice.linear_block, device_entries,
                                                    factors.schur_block, work_));
    factors.find_schur_sign();
    return whole;
}

double Factoriser::find_linear_block(Choice& choice, double alpha) {
    const bool is_shared = choice.order->linear_size > 0;
    if (is_shared) {
        std::erase_if(choice.blocks_in_use, [](const auto& it) { return it.second.expired(); });
        if (const auto known = choice.blocks_in_use.find(alpha);
            known != choice.blocks_in_use.end()) {
            choice.linear_block = known->second.lock();
            choice.alpha = alpha;
            return 1;
        }
    }
    if (is_shared || !choice.linear_block)
        choice.linear_block = std::make_shared<Vector>();
    const double growth =
        choice.order->factor_linear(*structure_, alpha, *choice.linear_block, work_);
    choice.alpha = growth <= choice.tolerated_growth ? alpha : -1;
    if (is_shared && choice.alpha == alpha) {
        choice.blocks_in_use[alpha] = recent_blocks_.emplace_back(choice.linear_block);
        if (recent_blocks_.size() > max_recent_blocks)
            recent_blocks_.pop_front();
    }
    return growth;
}

bool Factoriser::choose_pivots(double alpha, const Vector& device_entries) {
    const Pattern& pattern = structure_->pattern;
    Vector values = Vector::Zero(std::ssize(pattern.rows));
    for (const auto& [term, row, column] : places_of(*structure_, structure_->conductance))
        values[pattern.place(row, column)] += structure_->conductance[term].value;
    for (const auto& [term, row, column] : places_of(*structure_, structure_->capacitance))
        values[pattern.place(row, column)] += alpha * structure_->capacitance[term].value;
    for (const auto& [term, row, column] : places_of(*structure_, structure_->devices))
        values[pattern.place(row, column)] += device_entries[term];

    if (shares_blocks_) {
        Vector sizes = Vector::Constant(pattern.size(), 1e-300);
        for (Eigen::Index p = 0; p < values.size(); ++p)
            sizes[pattern.rows[p]] = std::max(sizes[pattern.rows[p]], std::abs(values[p]));
        // A device's row would end the linear block, so it must be much the better pivot to be
        // chosen.
        sizes(structure_->coupled) *= 1e2;
        values.array() /= sizes(pattern.rows).array();
    }

    SparseLu lu;
    const bool is_regular = values.allFinite() && lu.factor(ordering_, values);
    singular_column_ = lu.singular_column();
    if (!is_regular)
        return false;
    if (choices_.size() == max_choices)
        choices_.pop_back();
    choices_.emplace_front().order = std::make_shared<Elimination>(
        *structure_, lu.pivot_rows(), lu.pivot_columns(), shares_blocks_);
    choices_.front().tolerated_growth = std::numeric_limits<double>::max();
    return true;
}

}  // namespace ngpss
