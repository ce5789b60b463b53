// What a file says about a steady state, in ngpss's names and conventions: peak phasors of cosines.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>

#include "compare/formats/table.hpp"

namespace ngpss {

/// How a file gives its spectra.
struct Conventions {
    bool is_rms = false;
    bool is_two_sided = false;  ///< Also taken if the file has negative frequencies.
    bool is_sine = false;
    double impedance_ohm = 50;  ///< For dBm.
};

struct Trace {
    std::shared_ptr<const std::vector<double>> times_s;  ///< Strictly ascending; three or more.
    std::vector<double> values;
};

/// Signals against time: one period, or a transient that ends in the steady state.
struct Traces {
    std::map<std::string, Trace> signals;
    bool is_one_period = false;  ///< If false, it may still turn out to be.
};

/// What is known of one signal.
struct Levels {
    std::optional<double> mean;
    bool mean_has_sign = true;
    std::optional<double> swing;
    std::map<int, std::complex<double>> harmonics;
    bool has_phase = false;
};

/// Decibels by frequency.
using NoiseCurve = std::map<double, double>;

struct Record {
    std::string format;
    std::optional<double> frequency_hz;
    /// The frequency is only the spacing of a spectrum's lines, which may be an FFT's bins.
    bool is_line_spacing = false;
    std::string output;  ///< The signal that a result's summary describes.
    std::optional<Traces> traces;
    std::map<std::string, Levels> levels;
    NoiseCurve noise_dbc_hz;                  ///< By offset.
    NoiseCurve noise_db_v2_hz;                ///< Of a driven circuit's output.
    std::vector<std::string> other_analyses;  ///< Those of a result that are never compared.
    Warnings warnings;
};

/// The other files that a deck is read from. Throws a Failure if they cannot be told.
using FilesOfDeck = std::function<std::vector<std::filesystem::path>(const std::filesystem::path&)>;

/// Tells the format from the content. Throws bad_input.
Record parse_record(const std::string& bytes, const Conventions& conventions);

/// Likewise, naming the file in errors and warnings. An ngpss result may be given as its folder,
/// and brings the period that lies beside it.
Record read_record(const std::filesystem::path& path, const Conventions& conventions,
                   const FilesOfDeck& files_of);

}  // namespace ngpss
