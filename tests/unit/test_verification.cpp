// Faults are planted in the equations that shooting solves, and ngspice's own transient must show
// them.
#include <sstream>

#include <catch2/catch.hpp>

#include "driver/session/verify/verify.hpp"

using namespace ngpss;

namespace {

struct Fault {
    /// Changes the constant terms.
    std::function<void(std::vector<Term>& conductance, std::vector<Term>& capacitance)> in_terms =
        {};
    double device_charge = 1;   ///< Factors on the devices' q,
    double device_all = 1;      ///< and on all that the devices other than sources add.
    bool sticks = false;        ///< No switch ever changes.
    double frozen_after_s = 0;  ///< If not 0, the sources see the time modulo this.
};

class Faulty final : public Circuit, public Switches {
public:
    Faulty(SpiceCircuit& circuit, Fault fault) : circuit_(circuit), fault_(std::move(fault)) {
        const Structure& right = *circuit.structure();
        std::vector<Term> conductance = right.conductance;
        std::vector<Term> capacitance = right.capacitance;
        if (fault_.in_terms)
            fault_.in_terms(conductance, capacitance);
        structure_ = std::make_shared<Structure>(circuit.size(), conductance, capacitance,
                                                 right.devices, right.coupled);
    }

    [[nodiscard]] const std::vector<Unknown>& unknowns() const override {
        return circuit_.unknowns();
    }
    [[nodiscard]] const std::shared_ptr<const Structure>& structure() const override {
        return structure_;
    }
    Load load_devices(const LoadPoint& point, std::span<double> residual,
                      std::span<double> entries) override {
        LoadPoint changed = point;
        changed.alpha *= fault_.device_charge;
        if (fault_.frozen_after_s > 0)
            changed.time_s = std::fmod(point.time_s, fault_.frozen_after_s);
        const Load load = circuit_.load_devices(changed, residual, entries);
        for (const int row : structure_->coupled)
            residual[row] *= factor_on(row);
        for (std::size_t k = 0; k < entries.size(); ++k)
            entries[k] *= factor_on(structure_->devices[k].row);
        return load;
    }
    [[nodiscard]] double next_breakpoint_s(double time_s) const override {
        return circuit_.next_breakpoint_s(time_s);
    }

    Switches* switches() override { return circuit_.switches() != nullptr ? this : nullptr; }
    [[nodiscard]] int guard_count() const override { return right().guard_count(); }
    [[nodiscard]] std::string guard_name(int guard) const override {
        return right().guard_name(guard);
    }
    void margins(std::span<const double> x, double time_s, std::span<double> margins) override {
        right().margins(x, time_s, margins);
        if (fault_.sticks)
            std::ranges::fill(margins, 1.0);
    }
    void cross(int guard) override { right().cross(guard); }
    [[nodiscard]] SwitchStates states() const override { return right().states(); }
    void set_states(const SwitchStates& modes) override { right().set_states(modes); }

private:
    [[nodiscard]] Switches& right() const { return circuit_.held_switches(); }
    [[nodiscard]] double factor_on(int row) const {
        return unknowns()[row].name == "v(out)" ? fault_.device_all : 1;
    }

    SpiceCircuit& circuit_;
    Fault fault_;
    std::shared_ptr<const Structure> structure_;
};

Verification verify_with(const std::string& cards, double drive_period_s, const Fault& fault) {
    Netlist netlist;
    std::istringstream text(cards);
    for (std::string line; std::getline(text, line, ';');)
        netlist.cards.push_back({line, "test"});
    Simulator simulator(netlist);
    std::vector<std::string> notices;
    SpiceCircuit circuit(simulator, {}, notices);
    Faulty faulty(circuit, fault);
    const State start{vector_of(circuit.initial_state()), circuit.held_switches().states()};
    SearchLog log;
    const auto found =
        std::get<StableOrbit>(find_orbit(faulty, {drive_period_s, 0}, {start, {}}, {}, log));
    return verify(circuit, found).report;
}

// The same circuit must pass without the fault.
Verification require_caught(const std::string& cards, double drive_period_s, const Fault& fault) {
    const Verification sound = verify_with(cards, drive_period_s, {});
    CHECK(sound.passed == true);
    CHECK(sound.deviation.value_or(1) <= 1e-3);
    Verification faulty = verify_with(cards, drive_period_s, fault);
    INFO(faulty.reason);
    REQUIRE(faulty.passed == false);
    return faulty;
}

Fault scaled_term(bool is_capacitance, double value, double factor) {
    return {.in_terms = [=](std::vector<Term>& conductance, std::vector<Term>& capacitance) {
        for (Term& term : is_capacitance ? capacitance : conductance)
            if (std::abs(term.value / value - 1) < 1e-9)
                term.value *= factor;
    }};
}

const std::string tank =
    "c1 out 0 1n;l1 out 0 1u;r1 out 0 1k;b1 out 0 i=-2m*v(out)+1m*v(out)*v(out)*v(out)";

}  // namespace

TEST_CASE("a dropped charge is caught, and its device named") {
    const Verification found = require_caught(
        "v1 in 0 sin(0 1 10meg);r1 in out 1k;c1 out 0 20p;d1 0 out d;.model d d cjo=1p n=3", 1e-7,
        {.device_charge = 0});
    CHECK_THAT(found.reason, Catch::Contains("v(out)") || Catch::Contains("i(v1)"));
    CHECK_THAT(found.reason, Catch::Contains("d1"));
}

TEST_CASE("a switch that sticks is caught, and named") {
    const Verification found = require_caught(
        "v1 in 0 1;vc c 0 pulse(0 1 0 10n 10n 100n 1u);r1 in out 1k;c1 out 0 1n;s1 out 0 c 0 s;"
        ".model s sw vt=.5 ron=20k roff=1g",
        1e-6, {.sticks = true});
    CHECK_THAT(found.reason, Catch::Contains("s1"));
}

TEST_CASE("a missed drive is caught, though it hardly moves within a period") {
    const std::string cards = "v1 a 0 sin(0 1 1meg);r1 a out 1k;c1 out 0 100p;r2 in out 1k;";
    for (const auto& [name, source] : {std::pair{"b2", "b2 in 0 v=cos(2*pi*100*time)"},
                                       std::pair{"v2", "v2 in 0 sin(0 1 100 0 0 90)"}}) {
        const Verification found = verify_with(cards + source, 1e-6, {.frozen_after_s = 1e-6});
        CHECK(found.passed == false);
        CHECK_THAT(found.reason, Catch::Contains(std::string(name) + " does not repeat"));
    }
}

TEST_CASE("an error of 1% in a slow state is caught, though a period drifts by only 1e-6") {
    // A temperature of 1 K/W times 0.5 W, with a time constant of 10,000 periods.
    const Verification found = require_caught(
        "v1 in 0 sin(0 1 1meg);r1 in 0 7;b1 0 out i=v(in)*v(in);rt out 0 1;ct out 0 10m", 1e-6,
        scaled_term(false, 1, 1.01));
    CHECK(found.signal == "v(out)");
    // The level is 5 mV off, and a slow state's unit is 0.11 of its level plus 20 mV for the input.
    CHECK(found.deviation.value_or(0) == Approx((0.5 - 0.5 / 1.01) / 0.075).epsilon(0.05));
}

TEST_CASE("an error of 0.1% in an oscillator's capacitor is caught as one of its period") {
    const Verification found = require_caught(tank, 0, scaled_term(true, 1e-9, 1.001));
    CHECK(found.signal == "the period");
    CHECK(found.deviation.value_or(0) == Approx(two_pi * 5e-4).epsilon(0.05));
}

TEST_CASE("an error of 1% in an oscillator's gain is caught, though its amplitude settles slowly") {
    require_caught(tank, 0, {.device_all = 1.01});
}

TEST_CASE("an error of 2% in a diode's current is caught") {
    require_caught(
        "v1 in 0 sin(0 .7 1meg);r1 in out 1k;c1 out 0 100p;d1 out 0 d;.model d d is=10u n=5", 1e-6,
        {.device_all = 1.02});
}

TEST_CASE("an error in a signal that holds no charge is caught") {
    const Verification found =
        require_caught("v1 in 0 sin(0 1 1meg);r1 in a 1k;c1 a 0 100p;g1 0 out a 0 1m;r2 out 0 2k",
                       1e-6, scaled_term(false, 5e-4, 1.01));
    CHECK_THAT(found.reason, Catch::Contains("v(out)") && Catch::Contains("r2"));
}
