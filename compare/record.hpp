// What a file says about a steady state, in ngpss's names and conventions: peak phasors of cosines.
#pragma once

#include <filesystem>
#include <map>

#include "compare/table.hpp"

namespace ngpss {

/// How a file gives its spectra.
struct Conventions {
    bool is_rms = false;
    bool is_two_sided = false;  ///< Also taken if the file has negative frequencies.
    bool is_sine = false;
    double impedance_ohm = 50;  ///< For dBm.
};

/// Signals against time: one period, or a transient that ends in the steady state.
struct Traces {
    std::vector<double> times_s;  ///< Strictly ascending.
    std::map<std::string, std::vector<double>> signals;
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

struct Record {
    std::string format;
    std::optional<double> frequency_hz;
    std::optional<Traces> traces;
    std::map<std::string, Levels> levels;
    std::map<double, double> noise_dbc_hz;  ///< By offset.
};

/// "v(out)" for "out", "V(OUT)", "out.Vt" or "HB1.HB.out"; "i(v1)" for "V1.It" or "v1#branch".
std::string signal_name(std::string_view name);

/// Throws bad_input for tables that hold nothing that it knows.
Record interpret(const std::vector<Table>& tables, const Conventions& conventions);

/// Tells the format from the content. Throws bad_input.
Record parse_record(const std::string& bytes, const Conventions& conventions);

/// Likewise, naming the file in errors. An ngpss result also brings the period that lies beside it.
Record read_record(const std::filesystem::path& path, const Conventions& conventions);

}  // namespace ngpss
