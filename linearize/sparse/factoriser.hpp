// Factors G + alpha C on pivots that KLU chose, for as long as they stay stable.
#pragma once

#include <deque>
#include <map>
#include <memory>

#include "linearize/sparse/factors.hpp"
#include "linearize/sparse/sparse.hpp"

namespace ngpss {

class Factoriser {
public:
    explicit Factoriser(std::shared_ptr<const Structure> structure);

    [[nodiscard]] const Structure& structure() const { return *structure_; }
    /// Whether factors have a linear block, so that it pays to use few different step lengths.
    [[nodiscard]] bool shares_blocks() const { return shares_blocks_; }

    /// False if the matrix is singular.
    [[nodiscard]] bool factor(double alpha, const Vector& device_entries, Factors& factors);
    /// After a failed `factor`, an unknown that the equations do not determine, or -1.
    [[nodiscard]] int singular_column() const { return singular_column_; }
    /// The Schur block of the last factors before the devices' entries were added.
    [[nodiscard]] const double* schur_complement() const;

private:
    struct Choice {
        std::shared_ptr<const Elimination> order;
        double tolerated_growth;
        double alpha = -1;
        std::shared_ptr<Vector> linear_block;  // For that alpha.
        std::map<double, std::weak_ptr<Vector>> blocks_in_use;
    };

    double try_choice(Choice& choice, double alpha, const Vector& device_entries, Factors& factors);
    double find_linear_block(Choice& choice, double alpha);
    bool choose_pivots(double alpha, const Vector& device_entries);

    std::shared_ptr<const Structure> structure_;
    std::shared_ptr<Ordering> ordering_;
    bool shares_blocks_ = false;
    std::deque<Choice> choices_;  // The last one used comes first.
    std::deque<std::shared_ptr<Vector>> recent_blocks_;
    Vector work_;
    int singular_column_ = -1;
};

}  // namespace ngpss
