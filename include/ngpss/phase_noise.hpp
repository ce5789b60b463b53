// An oscillator's noise. Curves are single-sideband, in dBc/Hz of the chosen harmonic.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "ngpss/small_signal_options.hpp"

namespace ngpss {

/// A current source between two nodes, with the one-sided density density / f^exponent in A^2/Hz.
struct AddedNoise {
    std::string positive;
    std::string negative;
    double density = 0;
    double exponent = 0;
};

struct Band {
    double from_hz = 0;
    double to_hz = 0;
};

struct NoiseOptions {
    std::optional<std::string> node;  ///< "out" or "outp,outn". By default the run's output.
    std::optional<int> harmonic;      ///< By default the lowest that the output has.
    std::optional<Band> offsets;
    int points_per_decade = 5;
    std::optional<double> spot_hz;  ///< Where contributors are ranked.
    std::optional<Band> jitter_band;
    int jitter_cycles = 100;
    std::vector<AddedNoise> added;
    DrivenNoiseOptions driven = {};
    std::vector<double> further_spots_hz = {};  ///< Where the phase noise is given too.
};

/// The phase noise at one offset.
struct Spot {
    double offset_hz = 0;
    double dbc_hz = 0;
    double error_db = 0;
};

struct NoiseContributor {
    std::string instance;
    std::string mechanism;   ///< As ngspice's `.noise` names it: "thermal", "id", "1overf", ...
    double share = 0;        ///< Of the phase noise at the spot offset.
    double diffusion_s = 0;  ///< Its part of c; 0 for flicker noise.
    std::vector<double> dbc_hz;
    double share_error = 0;
    double diffusion_error_s = 0;
    double error_db = 0;  ///< The largest along its curve.
};

struct Jitter {
    double period_s = 0;
    double cycle_to_cycle_s = 0;
    int cycles = 0;
    double k_cycle_s = 0;
    Band band;
    double rms_s = 0;  ///< Over the band.
    double rms_rad = 0;
    double period_error_s = 0;
    double cycle_to_cycle_error_s = 0;
    double k_cycle_error_s = 0;
    double rms_error_s = 0;
    double rms_error_rad = 0;
};

struct PhaseNoise {
    std::string output;
    int harmonic = 1;
    double carrier_hz = 0;
    double diffusion_s = 0;                   ///< c, from white noise.
    double linewidth_hz = 0;                  ///< The full width at half the power.
    std::optional<double> flicker_corner_hz;  ///< Where 1/f^3 meets 1/f^2.
    double estimated_error_db = 0;

    std::vector<double> offsets_hz;
    std::vector<double> dbc_hz;      ///< All phase noise at the output.
    std::vector<double> ppv_dbc_hz;  ///< The part that is a shift of the whole orbit in time.
    std::vector<double> amplitude_dbc_hz;
    std::vector<double> upper_dbc_hz;  ///< What a spectrum analyser shows above the carrier,
    std::vector<double> lower_dbc_hz;  ///< and below it.
    /// Between amplitude and phase, of size at most 1. Its imaginary part makes the sidebands
    /// differ.
    std::vector<std::complex<double>> correlation;

    double spot_hz = 0;
    double spot_dbc_hz = 0;
    std::optional<double> figure_of_merit_db;
    Jitter jitter;
    std::vector<NoiseContributor> contributors;  ///< Largest first.
    std::vector<std::string> missing;            ///< Devices whose noise ngspice does not model.

    // The errors of the numbers above. They leave out what is `missing`.
    std::vector<double> errors_db = {};  ///< Of `dbc_hz`, at each offset.
    std::vector<double> ppv_errors_db = {};
    std::vector<double> amplitude_errors_db = {};
    std::vector<double> upper_errors_db = {};
    std::vector<double> lower_errors_db = {};
    std::vector<double> correlation_errors = {};
    double spot_error_db = 0;
    double figure_of_merit_error_db = 0;
    double diffusion_error_s = 0;
    double linewidth_error_hz = 0;
    double flicker_corner_error_hz = 0;

    std::vector<Spot> spots = {};  ///< At `spot_hz`, and then at each further one.
};

}  // namespace ngpss
