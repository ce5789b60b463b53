// The points of a sweep: what varies, and how each point changes the options of a single run.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "ngpss/options.hpp"

namespace ngpss {

/// Something in a deck that can be given another value.
struct Variable {
    enum class Kind { parameter, devices, temperature, corner, seed };
    std::string name;
    Kind kind = Kind::parameter;
    /// Those that take the value. A parameter that only sets devices is varied through them, which
    /// spares ngspice a new reading of the deck.
    std::vector<std::string> devices;
    bool is_also_parameter = false;
    std::optional<double> present_value;

    [[nodiscard]] bool needs_reading() const {
        return is_also_parameter || (kind != Kind::devices && kind != Kind::temperature);
    }
    /// Whether there are values between its values.
    [[nodiscard]] bool is_scale() const { return kind != Kind::corner && kind != Kind::seed; }
    /// `value` is a number, or a corner's name.
    void set(const std::string& value, DeckOptions& options) const;
};

/// Throws bad_input if the deck has nothing of that name.
Variable find_variable(const std::filesystem::path& deck, const DeckOptions& options,
                       const std::string& name);

struct Axis {
    Variable variable;
    std::vector<std::string> values;
    std::string doubt = {};  ///< A warning, if the values may not be those that were meant.
};

inline constexpr std::size_t max_sweep_points = 1'000'000;

/// "NAME=START:STOP:STEP" or "NAME=A,B,C". Throws bad_input.
Axis parse_axis(const std::filesystem::path& deck, const DeckOptions& options,
                const std::string& text);

/// The last axis varies fastest.
class Plan {
public:
    /// Throws bad_input for a variable that two axes set, or too many points.
    explicit Plan(std::vector<Axis> axes);

    [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] const std::string& value(int point, std::size_t axis) const;
    /// The point `steps` further along an axis, if there is one.
    [[nodiscard]] std::optional<int> neighbour(int point, std::size_t axis, int steps) const;
    /// That point, and all that follow it along an axis.
    [[nodiscard]] std::vector<int> line_from(int point, std::size_t axis) const;
    [[nodiscard]] std::optional<std::size_t> axis_of(Variable::Kind kind) const;

    [[nodiscard]] Options options_at(int point, Options options) const;
    /// Whether one reading of the deck serves both.
    [[nodiscard]] bool share_reading(int a, int b) const;
    /// The object for the key `values`.
    [[nodiscard]] std::string values_json(int point, std::optional<std::size_t> without = {}) const;
    /// "corner=ss temp=125"
    [[nodiscard]] std::string label(int point, std::optional<std::size_t> without = {}) const;

private:
    [[nodiscard]] int stride(std::size_t axis) const;

    std::vector<Axis> axes_;
    int size_ = 1;
};

}  // namespace ngpss
