// All that a run found, as plain values. A number's error is an estimate in that number's unit.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "ngpss/check_report.hpp"
#include "ngpss/floquet_report.hpp"
#include "ngpss/iterations.hpp"
#include "ngpss/options.hpp"
#include "ngpss/small_signal.hpp"
#include "ngpss/status.hpp"
#include "ngpss/verification.hpp"

namespace ngpss {

/// A signal's timing, at shares of the way from its least to its greatest value.
struct Edges {
    double duty = 0;    ///< The share of the period above 50%.
    double rise_s = 0;  ///< From 10% to 90%; the mean, if a period has several edges.
    double fall_s = 0;
    double duty_error = 0;
    double rise_error_s = 0;
    double fall_error_s = 0;
};

struct Signal {
    std::string name;  ///< "v(out)", "v(a,b)", "i(vdd)"
    double mean = 0;
    double min = 0;
    double max = 0;
    /// Peak phasors of cosines, the fundamental first.
    std::vector<std::complex<double>> harmonics;
    double mean_error = 0;
    double min_error = 0;
    double max_error = 0;
    std::vector<double> harmonic_errors = {};  ///< Each a radius around its phasor.
    double distortion_error = 0;               ///< Infinite if the fundamental is below its error.
    double rms = 0;                            ///< With its mean.
    double rms_error = 0;
    std::optional<Edges> edges = {};  ///< Nothing if its swing is lost in its error.

    [[nodiscard]] bool is_voltage() const { return name.starts_with('v'); }
    /// The RMS of the higher harmonics over the fundamental's.
    [[nodiscard]] double distortion() const;
};

/// Signals against time or frequency.
struct Dataset {
    std::vector<std::string> names;
    std::vector<double> axis;
    std::vector<double> values;  ///< All signals at the first point, then at the second, and so on.
};

struct SourcePower {
    std::string name;
    double delivered_w;
    double error_w = 0;
};

/// The mean power that a probed device takes.
struct DevicePower {
    std::string name;
    double absorbed_w = 0;
    double error_w = 0;
};

struct Efficiency {
    std::vector<std::string> loads;
    double load_w = 0;
    double input_w = 0;  ///< From all independent sources that are no load.
    double ratio = 0;
    double load_error_w = 0;
    double input_error_w = 0;
    double ratio_error = 0;
};

/// What a `.meas` card gives on the steady state.
struct Measurement {
    std::string name;
    double value = 0;
    double error = 0;
    std::string unit = {};  ///< Empty if it is not known.
};

struct SkippedMeasurement {
    std::string name;
    std::string reason;
};

/// The change of the frequency with a DC source's value.
struct SourceGain {
    std::string name;
    bool is_voltage;
    double hz_per_unit;
    double error_hz_per_unit = 0;
};

struct Result {
    Status status = Status::not_converged;
    std::string message;
    std::vector<std::string> warnings;
    std::string deck;
    std::string title;
    std::optional<Mode> mode;
    std::optional<double> temperature_c;
    /// Empty for Newton shooting. Otherwise, why ngspice's own transient had to stand in.
    std::string fallback_reason;

    std::vector<NewtonIteration> newton;
    int abandoned_iterations = 0;  ///< Of attempts that led nowhere.
    std::vector<UnstableOrbit> unstable_orbits;

    // The rest describes an orbit: the steady state if converged, else an unstable one if any.
    std::optional<double> period_s;
    double estimated_error = 0;
    double waveform_error = 0;
    double source_current_error = 0;
    std::optional<FloquetReport> floquet;
    std::string output;  ///< The signal that the summary describes.
    double impedance_ohm = 50;
    std::vector<Signal> signals;
    std::vector<SourcePower> power;
    std::optional<CheckReport> check;
    std::optional<PhaseNoise> noise;
    std::vector<SourceGain> source_gains;
    std::optional<SavedOrbit> orbit;
    bool is_warm_start = false;  ///< It was found from `Options::start`.
    int unknown_count = 0;

    Dataset stabilisation;
    Dataset period;
    /// On the period's time axis: the advance in time per charge injected into each node, in s/C.
    Dataset ppv;
    std::optional<Verification> verification = {};
    double supply_power_error_w = 0;
    /// The run was interrupted, so it has not converged, and describes its best orbit so far.
    bool is_provisional = false;
    std::optional<int> ngspice = {};  ///< The release whose reading of the deck was followed.

    std::optional<Transfers> pac = {};
    std::optional<Transfers> pxf = {};
    std::optional<DrivenNoise> driven_noise = {};
    std::optional<LoopGain> loop_gain = {};
    std::optional<Linearity> compression = {};
    std::optional<Linearity> ip3 = {};
    std::optional<Locking> locking = {};
    /// The status is this analysis's. The steady state and earlier analyses stand.
    std::string failed_analysis = {};

    std::optional<int> seed = {};  ///< Of the deck's random functions, if it has any.
    std::vector<std::pair<std::string, double>> drawn = {};  ///< The values that those gave.

    std::vector<Measurement> measurements = {};  ///< In the deck's order.
    std::vector<SkippedMeasurement> skipped_measurements = {};
    std::vector<DevicePower> device_power = {};
    std::optional<Efficiency> efficiency = {};

    /// Whether the signals are those of a steady state, or of the best orbit so far.
    [[nodiscard]] bool has_orbit() const {
        return status == Status::converged || is_provisional || !failed_analysis.empty();
    }
    [[nodiscard]] const Signal* find_signal(const std::string& name) const;
    [[nodiscard]] double supply_power_w() const;
};

const char* name_of(Status status);
int exit_code(const Result& result);

}  // namespace ngpss
