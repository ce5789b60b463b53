// What the linearisation along an orbit gives. Below, f0 is the orbit's frequency, and time is that
// of the result's waveforms.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace ngpss {

struct Sideband {
    int k = 0;
    std::vector<std::complex<double>> gains;  ///< At each frequency.
    std::vector<double> errors;               ///< Each a radius around its gain.
};

struct SourceTransfer {
    std::string source;
    bool is_voltage = true;
    std::vector<Sideband> sidebands;  ///< K ascending.
};

/// Periodic AC goes from one source at f to the output at f + K f0. The periodic transfer
/// functions go from each source at f + K f0 to the output at f.
struct Transfers {
    std::string output;
    std::vector<double> frequencies_hz;
    std::vector<SourceTransfer> sources;
    double estimated_error = 0;  ///< The largest, as a share of the strongest sideband beside it.
};

struct SpectrumPart {
    std::string instance;
    std::string mechanism;
    double share = 0;  ///< At the spot frequency or, if sampled, of the variance.
    std::vector<double> v2_per_hz;
};

/// One-sided. If the output is a current, read amperes for volts.
struct NoiseSpectrum {
    std::vector<double> v2_per_hz;
    std::vector<double> errors_db;
    std::vector<SpectrumPart> contributors;  ///< Largest first.
};

struct EdgeJitter {
    bool is_rising = true;
    double level = 0;
    double slope_per_s = 0;  ///< Its mean size at the crossings.
    double carrier_hz = 0;   ///< Crossings in a second.
    double jitter_s = 0;     ///< The RMS error of a crossing's time.
    double jitter_error_s = 0;
    std::vector<double> dbc_hz;  ///< Single-sideband, with the frequencies as offsets.
};

/// The noise of the sequence of samples. Its spectrum repeats with the rate of the samples.
struct SampledNoise : NoiseSpectrum {
    std::vector<double> times_s;  ///< Within the period.
    double from_hz = 0;           ///< Flicker noise counts from here,
    double white_from_hz = 0;     ///< white noise from here,
    double to_hz = 0;             ///< and both up to here.
    double rms_v = 0;
    double rms_error_v = 0;
    std::optional<EdgeJitter> edge;
};

struct InputNoise {
    std::string source;
    bool is_voltage = true;
    int sideband = 0;
    std::vector<double> density;  ///< In V^2/Hz or A^2/Hz.
    std::vector<double> errors_db;
};

struct NoiseFigure {
    std::string resistor;
    int sideband = 0;
    std::vector<double> ssb_db;
    std::vector<double> dsb_db;
    std::vector<double> errors_db;
};

/// A driven circuit's noise, averaged over time, at absolute frequencies.
struct DrivenNoise : NoiseSpectrum {
    struct Fold {
        int k;
        double share;
    };

    std::string output;
    std::vector<double> frequencies_hz;
    double spot_hz = 0;
    double spot_v2_per_hz = 0;
    double spot_error_db = 0;
    /// What noise at spot + K f0 gives of that. The rest comes from further sidebands.
    std::vector<Fold> sidebands;
    std::optional<InputNoise> input;
    std::optional<NoiseFigure> figure;
    std::optional<SampledNoise> sampled;
    std::vector<std::string> missing;  ///< Devices whose noise ngspice does not model.
    double estimated_error_db = 0;
};

struct Margin {
    double value = 0;  ///< In degrees or dB.
    double error = 0;
    double at_hz = 0;
    double at_error_hz = 0;
};

/// -v(returned) / v(sent) in sideband 0, so negative feedback has a positive gain at DC.
struct LoopGain {
    std::string source;
    std::string sent;  ///< The node on the side that the signal goes on to.
    std::string returned;
    std::vector<double> frequencies_hz;
    std::vector<std::complex<double>> gains;
    std::vector<double> errors;
    /// The least of each within the frequencies. Nothing if the gain does not cross there.
    std::optional<Margin> phase_margin;
    std::optional<Margin> gain_margin;
    double estimated_error = 0;
};

/// Amplitudes are peaks, in the source's unit.
struct Linearity {
    struct Point {
        double amplitude;
        double value;  ///< For compression the gain in dB, and for IP3 the intercept seen there.
    };

    std::string source;
    bool is_voltage = true;
    std::string output;
    double input_hz = 0;
    double output_hz = 0;
    double gain = 0;       ///< For small signals, from `input_hz` to `output_hz`.
    double amplitude = 0;  ///< Of 1 dB compression, or of one tone at the intercept.
    double error = 0;
    double spacing_hz = 0;
    std::vector<Point> sweep;  ///< Amplitudes ascending.
};

/// Frequencies are those of the injected sine.
struct Locking {
    std::string source;
    bool is_voltage = true;
    double amplitude = 0;
    int harmonic = 1;
    int subharmonic = 1;
    double from_hz = 0;
    double to_hz = 0;
    double error_hz = 0;  ///< Of the width, and of each edge's distance from the free frequency.
    double ppv_width_hz = 0;  ///< To first order in the amplitude.
    /// Each locked state that was solved: the sine's phase at the orbit's start, and its frequency.
    std::vector<double> phases_deg;
    std::vector<double> frequencies_hz;
};

}  // namespace ngpss
