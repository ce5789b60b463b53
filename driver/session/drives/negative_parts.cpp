#include "driver/session/drives/negative_parts.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "driver/pss/dc/natural_modes.hpp"
#include "linearize/step/evaluate.hpp"
#include "support/units.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// A part is to blame if it holds this share of a mode's negative energy.
constexpr double min_blame_share = 0.5;

struct Part {
    const Instance* device;
    double value;
    std::string_view unit;
    Quantity state;  // What it stores energy by: the difference of the next two unknowns.
    int plus;
    int minus;

    [[nodiscard]] std::string text() const {
        return fmt::format("{} ({})", device->name, engineering(value, unit));
    }
};

// With alpha = 1, each leaves its value on the matrix's diagonal.
class PartReader {
public:
    explicit PartReader(const Devices& devices)
        : devices_(devices), diagonal_(devices.unknowns().size()) {
        for (const Entry& entry : devices.entries())
            if (entry.row >= 0 && entry.row == entry.column)
                diagonal_[entry.row] = entry.value;
    }

    std::vector<Part> negative_ones() {
        std::vector<double> matrix;
        for (const Entry& entry : devices_.entries())
            matrix.push_back(std::exchange(*entry.value, 0));
        const std::vector<double> rhs(devices_.rhs().begin(), devices_.rhs().end());
        read_coils();
        for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance)
            read_resistor_or_capacitor(instance);
        std::ranges::copy(rhs, devices_.rhs().begin());
        for (std::size_t k = 0; k < matrix.size(); ++k)
            *devices_.entries()[k].value = matrix[k];
        return std::move(parts_);
    }

private:
    void read_coils() {
        std::unordered_map<std::string, const Instance*> coils;
        for (const Instance& it : devices_.instances())
            if (it.kind == "Inductor")
                coils["i(" + lower(it.name) + ")"] = &it;
        if (coils.empty())
            return;
        devices_.load_kind(coils.begin()->second->kind_index, 1);
        for (int k = 0; k < static_cast<int>(diagonal_.size()); ++k)
            if (const auto coil = coils.find(devices_.unknowns()[k].name);
                coil != coils.end() && diagonal_[k] != nullptr && *diagonal_[k] > 0)
                parts_.push_back({coil->second, -*diagonal_[k], "H", Quantity::current, k, -1});
    }

    void read_resistor_or_capacitor(int instance) {
        const Instance& it = devices_.instances()[instance];
        if (!is_one_of(it.kind, {"Resistor", "Capacitor"}))
            return;
        const auto [minus, plus] = std::minmax(it.terminals[0], it.terminals[1]);
        if (plus == minus || diagonal_[plus] == nullptr)
            return;
        double& value = *diagonal_[plus];
        value = 0;
        devices_.load({&instance, 1}, {}, point_at(0, 1));
        if (value < 0 && it.kind == "Capacitor")
            parts_.push_back({&it, value, "F", Quantity::voltage, plus, minus});
        else if (value < 0)
            parts_.push_back({&it, 1 / value, "Ohm", Quantity::voltage, -1, -1});
    }

    const Devices& devices_;
    std::vector<double*> diagonal_;
    std::vector<Part> parts_;
};

// Twice that of all the capacitances or of all the inductances. A coil's row of C holds -L.
double stored_energy(const Circuit& circuit, const Vector& capacitance, const Vector& shape,
                     Quantity state) {
    const Pattern& pattern = circuit.structure()->pattern;
    const std::vector<Unknown>& unknowns = circuit.unknowns();
    double energy = 0;
    for (int column = 0; column < pattern.size(); ++column)
        for (int k = pattern.column_starts[column]; k < pattern.column_starts[column + 1]; ++k)
            if (const int row = pattern.rows[k];
                unknowns[row].quantity == state && unknowns[column].quantity == state)
                energy += shape[row] * capacitance[k] * shape[column];
    return state == Quantity::current ? -energy : energy;
}

}  // namespace

void refuse_negative_storage(SpiceCircuit& circuit, const Vector& x) {
    std::vector<Part> parts = PartReader(circuit.devices()).negative_ones();
    std::erase_if(parts, [](const Part& part) { return part.plus < 0; });
    const std::optional<Evaluation> at = parts.empty() ? std::nullopt : evaluate(circuit, x, 0);
    if (!at)
        return;
    for (const NaturalMode& mode : natural_modes(circuit, x, 0, {.growing_only = true})) {
        if (!mode.grows() || mode.rings())
            continue;
        const Vector shape = mode.shape.real();
        const double electric = stored_energy(circuit, at->capacitance, shape, Quantity::voltage);
        const double magnetic = stored_energy(circuit, at->capacitance, shape, Quantity::current);
        for (const Part& part : parts) {
            const bool is_coil = part.state == Quantity::current;
            const double total = is_coil ? magnetic : electric;
            const double swing = shape[part.plus] - (part.minus < 0 ? 0 : shape[part.minus]);
            // Beside a mode that lives elsewhere, either energy is round-off.
            const bool takes_part =
                -total > NaturalMode::min_damping * (is_coil ? electric : magnetic);
            if (total < 0 && takes_part && part.value * swing * swing < min_blame_share * total)
                throw bad_input(
                    "the {} of {} is negative, which makes the circuit run away by a factor of e "
                    "every {}; check its sign",
                    is_coil ? "inductance" : "capacitance", part.text(),
                    engineering(1 / mode.rate_per_s.real(), "s"));
        }
    }
}

std::vector<std::string> negative_parts(const Devices& devices) {
    std::vector<std::string> texts;
    for (const Part& part : PartReader(devices).negative_ones())
        texts.push_back(part.text());
    return texts;
}

}  // namespace ngpss
