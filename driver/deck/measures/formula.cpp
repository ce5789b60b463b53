#include "driver/deck/measures/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr int max_depth = 100;
constexpr std::size_t max_quoted_bytes = 40;

struct Function {
    std::string_view name;
    double (*unary)(double) = nullptr;
    double (*binary)(double, double) = nullptr;
};

double power(double base, double exponent) {
    return std::pow(base, exponent);
}

constexpr std::array<Function, 18> functions{{
    {"par"},
    {"abs", [](double x) { return std::abs(x); }},
    {"mag", [](double x) { return std::abs(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"ln", [](double x) { return std::log(x); }},
    {"log", [](double x) { return std::log(x); }},
    {"log10", [](double x) { return std::log10(x); }},
    {"db", [](double x) { return 20 * std::log10(std::abs(x)); }},
    {"sin", [](double x) { return std::sin(x); }},
    {"cos", [](double x) { return std::cos(x); }},
    {"tan", [](double x) { return std::tan(x); }},
    {"atan", [](double x) { return std::atan(x); }},
    {"tanh", [](double x) { return std::tanh(x); }},
    {"min", nullptr, [](double a, double b) { return std::min(a, b); }},
    {"max", nullptr, [](double a, double b) { return std::max(a, b); }},
    {"pow", nullptr, power},
    {"hypot", nullptr, [](double a, double b) { return std::hypot(a, b); }},
}};

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

}  // namespace

// NOLINTBEGIN(misc-no-recursion): bounded by max_depth
class Formula::Parser {
public:
    Parser(std::string_view text, Formula& formula) : rest_(text), formula_(formula) {}

    void read_all() {
        read_sum();
        if (!trim(rest_).empty())
            throw puzzled();
    }

private:
    [[nodiscard]] Failure puzzled() const {
        return trim(rest_).empty()
                   ? bad_input("an expression ends too early")
                   : bad_input("cannot read '{}'", shortened(trim(rest_), max_quoted_bytes));
    }

    bool take(std::string_view sign) {
        rest_ = trim(rest_);
        const bool is_next = rest_.starts_with(sign);
        rest_.remove_prefix(is_next ? sign.size() : 0);
        return is_next;
    }

    void expect(std::string_view sign) {
        if (!take(sign))
            throw puzzled();
    }

    std::string take_until(char end) {
        const std::size_t length = rest_.find(end);
        if (length == std::string_view::npos)
            throw puzzled();
        std::string text(rest_.substr(0, length));
        rest_.remove_prefix(length + 1);
        std::erase(text, ' ');
        return text;
    }

    void add(const Step& step) { formula_.steps_.push_back(step); }

    void add_input(const std::string& name) {
        std::vector<std::string>& inputs = formula_.inputs_;
        const auto place = std::ranges::find(inputs, name) - inputs.begin();
        if (place == std::ssize(inputs))
            inputs.push_back(name);
        add({.input = static_cast<int>(place)});
    }

    void read_sum() {
        read_product();
        for (bool adds = false; (adds = take("+")) || take("-");) {
            read_product();
            add({.binary = adds ? +[](double a, double b) { return a + b; }
                                : +[](double a, double b) { return a - b; }});
        }
    }

    void read_product() {
        read_signed();
        for (bool multiplies = false; (multiplies = take("*")) || take("/");) {
            read_signed();
            add({.binary = multiplies ? +[](double a, double b) { return a * b; }
                                      : +[](double a, double b) { return a / b; }});
        }
    }

    void read_signed() {
        if (++depth_ > max_depth)
            throw bad_input("an expression is nested more than {} deep", max_depth);
        if (take("-")) {
            read_signed();
            add({.unary = [](double x) { return -x; }});
        } else if (take("+")) {
            read_signed();
        } else {
            read_operand();
            if (take("**") || take("^")) {
                read_signed();
                add({.binary = power});
            }
        }
        --depth_;
    }

    void read_operand() {
        for (const std::string_view brackets : {"()", "{}", "''", "\"\""})
            if (take(brackets.substr(0, 1))) {
                read_sum();
                return expect(brackets.substr(1));
            }
        if (take("@"))
            return read_device_value();
        const std::string word = take_word();
        if (const std::optional<double> number =
                is_digit(word[0]) || word[0] == '.' ? parse_spice_number(word) : std::nullopt)
            add({.constant = *number});
        else if (take("("))
            read_call(word);
        else
            add_input(word);
    }

    std::string take_word() {
        const bool is_number = !rest_.empty() && (is_digit(rest_[0]) || rest_[0] == '.');
        const auto is_exponents_sign = [&](std::size_t k) {
            return is_number && (rest_[k] == '+' || rest_[k] == '-') && rest_[k - 1] == 'e';
        };
        std::size_t length = 0;
        while (length < rest_.size() &&
               (has_only(rest_.substr(length, 1), "_.#") || is_exponents_sign(length)))
            ++length;
        if (length == 0)
            throw puzzled();
        std::string word(rest_.substr(0, length));
        rest_.remove_prefix(length);
        return word;
    }

    // ngspice's @r1[i] and @r1[p].
    void read_device_value() {
        const std::string device = take_until('[');
        const std::string value = take_until(']');
        if (!is_one_of(value, {"i", "p"}))
            throw bad_input("@{0}[{1}] is known only inside ngspice; write i({0}:PIN) or p({0})",
                            device, value);
        add_input(value + "(" + device + ")");
    }

    void read_call(const std::string& name) {
        if (is_one_of(name, {"v", "i", "p", "ix"}))
            return add_input(name.substr(0, 1) + "(" + take_until(')') + ")");
        // LTspice's Id(m1), Ic(q1) and so on.
        if (is_one_of(name, {"id", "ig", "is", "ib", "ic", "ie"}))
            return add_input("i(" + take_until(')') + ":" + name[1] + ")");
        const auto* function = std::ranges::find(functions, name, &Function::name);
        if (function == functions.end())
            throw bad_input("the function {}() is not known here", name);
        read_sum();
        if (function->binary != nullptr) {
            expect(",");
            read_sum();
        }
        expect(")");
        if (function->unary != nullptr || function->binary != nullptr)
            add({.unary = function->unary, .binary = function->binary});
    }

    std::string_view rest_;
    Formula& formula_;
    int depth_ = 0;
};
// NOLINTEND(misc-no-recursion)

Formula::Formula(std::string_view text) {
    Parser(text, *this).read_all();
}

double Formula::operator()(std::span<const double> values) const {
    std::vector<double> stack;
    stack.reserve(steps_.size());
    for (const Step& step : steps_) {
        if (step.unary != nullptr) {
            stack.back() = step.unary(stack.back());
        } else if (step.binary != nullptr) {
            const double second = stack.back();
            stack.pop_back();
            stack.back() = step.binary(stack.back(), second);
        } else {
            stack.push_back(step.input < 0 ? step.constant : values[step.input]);
        }
    }
    return stack.back();
}

}  // namespace ngpss
