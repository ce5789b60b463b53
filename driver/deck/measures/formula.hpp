// The arithmetic of a `.meas` card, which ngspice works out only on a transient of its own.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ngpss {

class Formula {
public:
    /// The text is in lower case. Throws bad_input.
    explicit Formula(std::string_view text);

    /// What it reads: signals such as "v(a,b)", "i(m1:d)" and "p(r1)", and bare names.
    [[nodiscard]] const std::vector<std::string>& inputs() const { return inputs_; }
    /// Whether it is one input, and nothing more.
    [[nodiscard]] bool is_plain() const { return steps_.size() == 1 && inputs_.size() == 1; }
    /// With a value for each input.
    [[nodiscard]] double operator()(std::span<const double> values) const;

private:
    class Parser;
    /// In postfix order.
    struct Step {
        double constant = 0;
        int input = -1;
        double (*unary)(double) = nullptr;
        double (*binary)(double, double) = nullptr;
    };

    std::vector<std::string> inputs_;
    std::vector<Step> steps_;
};

}  // namespace ngpss
