#include "compare/record.hpp"

#include <cmath>
#include <numbers>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "compare/formats.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

constexpr const char* own_format = "ngpss result";

Record read_result(const std::string& text) try {
    const auto json = nlohmann::json::parse(text);
    if (json.at("format_version") != 1)
        throw bad_input("it is a result of a later ngpss");
    if (json.contains("sweep") || json.at("status") != "converged")
        throw bad_input("it is not the result of one converged run");
    Record record;
    record.frequency_hz = json.at("frequency_hz").get<double>();
    if (!(*record.frequency_hz > 0))
        throw bad_input("its frequency is not above 0");
    for (const auto& item : json.at("signals").items()) {
        const auto& signal = item.value();
        Levels& levels = record.levels[item.key()];
        levels.mean = signal.at("mean").get<double>();
        levels.swing = signal.at("max").get<double>() - signal.at("min").get<double>();
        levels.has_phase = true;
        int number = 0;
        for (const auto& harmonic : signal.at("harmonics"))
            levels.harmonics[++number] =
                harmonic.at("amplitude").get<double>() *
                std::polar(1.0, harmonic.at("phase_deg").get<double>() * std::numbers::pi / 180);
    }
    if (const auto noise = json.find("pnoise"); noise != json.end())
        for (std::size_t k = 0; k < noise->at("offsets_hz").size(); ++k)
            record.noise_dbc_hz[noise->at("offsets_hz").at(k)] = noise->at("dbc_hz").at(k);
    return record;
} catch (const nlohmann::json::exception& error) {
    throw bad_input("it is not a whole ngpss result: {}", shortened(error.what(), 200));
}

// Lines of "quantity = value".
Record read_published(std::string_view text) {
    Record record;
    for (Lines lines(text); lines.next();) {
        const std::vector<std::string> sides =
            split(lines.text().substr(0, lines.text().find(" #")), '=');
        if (lines.text().empty() || lines.text().starts_with('#'))
            continue;
        const std::string key = lower(sides.front());
        const std::size_t dot = key.rfind('.');
        const std::string field = dot == std::string::npos ? "" : key.substr(dot + 1);
        const bool is_noise = key.starts_with("pnoise(") && key.ends_with(')');
        const bool is_harmonic = field.size() > 1 && field[0] == 'h';
        if (sides.size() != 2 ||
            !(is_noise || is_harmonic || key == "frequency" || is_one_of(field, {"mean", "vpp"})))
            throw lines.error(
                "expected frequency, SIGNAL.mean, SIGNAL.vpp, SIGNAL.h1 or pnoise(OFFSET), then = "
                "and a value");
        const double value = lines.number(sides[1]);
        if (is_noise) {
            record.noise_dbc_hz[lines.number(sides[0].substr(7, key.size() - 8))] = value;
        } else if (key == "frequency") {
            if (value <= 0)
                throw lines.error("the frequency is not above 0");
            record.frequency_hz = value;
        } else if (Levels& levels = record.levels[signal_name(key.substr(0, dot))]; is_harmonic) {
            levels.harmonics[static_cast<int>(lines.count(field.substr(1)))] = value;
        } else {
            (field == "mean" ? levels.mean : levels.swing) = value;
        }
    }
    return record;
}

// By the first line that is no comment.
const char* format_of(std::string_view text) {
    Lines lines(text);
    while (lines.next() && (lines.text().empty() || lines.text().find_first_of("#!") == 0)) {
    }
    const std::string line = lower(lines.text());
    const std::string key(trim(line.substr(0, line.find('='))));
    if (line.starts_with('{'))
        return own_format;
    if (line.starts_with("<qucs"))
        return "Qucs dataset";
    if (line.starts_with("citifile"))
        return "CITIfile";
    if (line.starts_with("title:") && contains(text, "\nNo. Variables"))
        return "ngspice raw";
    if (line.starts_with("var ") || line.starts_with("begin") || line.starts_with("rem "))
        return "MDIF";
    if (contains(line, "=") && key.find_first_of(",;\t") == std::string::npos &&
        (key == "frequency" || key.starts_with("pnoise(") ||
         (contains(key, ".") && !contains(key, " "))))
        return "published values";
    return "delimited text";
}

}  // namespace

Record parse_record(const std::string& bytes, const Conventions& conventions) {
    const bool is_binary_raw = bytes.starts_with("Title:") && contains(bytes, "\nBinary:");
    const std::optional<std::string> text = is_binary_raw ? bytes : decode_text(bytes);
    if (!text)
        throw bad_input("it is neither text nor an ngspice raw file");
    const std::string format = format_of(*text);
    const auto reader = format == "Qucs dataset"  ? read_qucs
                        : format == "CITIfile"    ? read_citi
                        : format == "MDIF"        ? read_mdif
                        : format == "ngspice raw" ? read_raw
                                                  : read_delimited;
    Record record = format == own_format           ? read_result(*text)
                    : format == "published values" ? read_published(*text)
                                                   : interpret(reader(*text), conventions);
    record.format = format;
    return record;
}

// NOLINTNEXTLINE(misc-no-recursion): a folder leads to a result, and that to its period
Record read_record(const fs::path& path, const Conventions& conventions) {
    std::error_code ignored;
    if (fs::is_directory(path, ignored)) {
        const fs::path folder = path.has_filename() ? path : path.parent_path();
        const fs::path result = folder / (folder.stem().string() + ".json");
        if (fs::is_regular_file(result, ignored))
            return read_record(result, conventions);
    }
    const std::string bytes = read_bytes(path);
    Record record;
    try {
        record = parse_record(bytes, conventions);
    } catch (const Failure& failure) {
        throw Failure(failure.status(), path.string() + ": " + failure.what());
    }
    if (record.format != own_format)
        return record;
    for (const char* ending : {"period.raw", "period.csv", "pss.dat"})
        if (const fs::path period = fs::path(path).replace_extension(ending);
            !record.traces && fs::is_regular_file(period, ignored))
            record.traces = read_record(period, {}).traces;
    if (record.traces)
        record.traces->is_one_period = true;
    return record;
}

}  // namespace ngpss
