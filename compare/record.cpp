#include "compare/record.hpp"

#include <numbers>
#include <set>

#include <fmt/format.h>

#include "compare/formats/formats.hpp"
#include "compare/formats/heading.hpp"
#include "compare/interpret.hpp"
#include "compare/results.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// Its unit must be one of these, or absent.
Quantity quantity_in(const Lines& lines, const std::string& text,
                     std::initializer_list<Unit> units) {
    const std::optional<Quantity> quantity = parse_real(text);
    if (!quantity)
        throw lines.error(fmt::format("'{}' is not a number", shortened(text, 40)));
    if (quantity->unit != Unit::none && std::ranges::count(units, quantity->unit) == 0)
        throw lines.error(fmt::format("the unit of '{}' does not fit", shortened(text, 40)));
    return *quantity;
}

// False if the key is none that it knows.
bool add_published(const Lines& lines, const std::string& key, const std::string& text,
                   Record& record) {
    const std::string name = lower(key);
    const std::size_t dot = name.rfind('.');
    const std::string field = dot == std::string::npos ? "" : name.substr(dot + 1);
    const auto levels = [&]() -> Levels& {
        return record.levels[signal_name(name.substr(0, dot))];
    };
    if (name.starts_with("pnoise(") && name.ends_with(')')) {
        record.noise_dbc_hz[lines.number(key.substr(7, key.size() - 8))] =
            quantity_in(lines, text, {Unit::dbc, Unit::db}).value.real();
    } else if (name == "frequency") {
        record.frequency_hz = quantity_in(lines, text, {Unit::hertz}).value.real();
        if (*record.frequency_hz <= 0)
            throw lines.error("the frequency is not above 0");
    } else if (field == "mean") {
        levels().mean = quantity_in(lines, text, {Unit::level}).value.real();
    } else if (field == "vpp") {
        levels().swing = quantity_in(lines, text, {Unit::level, Unit::peak_to_peak}).value.real();
    } else if (field.size() > 1 && field[0] == 'h' && lines.count(field.substr(1)) > 0) {
        const Quantity size = quantity_in(lines, text, {Unit::level, Unit::rms});
        levels().harmonics[static_cast<int>(lines.count(field.substr(1)))] =
            size.value * (size.unit == Unit::rms ? std::numbers::sqrt2 : 1);
    } else {
        return false;
    }
    return true;
}

// Lines of "quantity = value".
Record read_published(std::string_view text) {
    Record record;
    std::set<std::string> keys;
    for (Lines lines(text); lines.next();) {
        if (lines.text().empty() || lines.text().starts_with('#'))
            continue;
        const std::vector<std::string> sides =
            split(lines.text().substr(0, lines.text().find(" #")), '=');
        if (sides.size() != 2 || !add_published(lines, sides[0], sides[1], record))
            throw lines.error(
                "expected frequency, SIGNAL.mean, SIGNAL.vpp, SIGNAL.h1 or pnoise(OFFSET), then = "
                "and a value");
        if (!keys.insert(lower(sides[0])).second)
            throw lines.error(fmt::format("{} comes again", shortened(sides[0], 40)));
    }
    return record;
}

// By the first line that is no comment.
std::string format_of(std::string_view text) {
    Lines lines(text);
    while (lines.next() && (lines.text().empty() || lines.text().find_first_of("#!") == 0)) {
    }
    const std::string line = lower(lines.text());
    const std::string key(trim(line.substr(0, line.find('='))));
    if (line.starts_with('{') && (line.size() == 1 || contains(line, "\"")))
        return result_format;
    if (line.starts_with("<qucs"))
        return "Qucs dataset";
    if (line.starts_with("citifile"))
        return "CITIfile";
    if (line.starts_with("title:") && contains(text, "\nNo. Variables"))
        return contains(text.substr(0, text.find("\nVariables")), " LTspice") ? "LTspice raw"
                                                                              : "ngspice raw";
    if (line.starts_with("var ") || line.starts_with("begin") || line.starts_with("rem "))
        return "MDIF";
    if (contains(line, "=") && key.find_first_of(",;\t") == std::string::npos &&
        (key == "frequency" || key.starts_with("pnoise(") ||
         (contains(key, ".") && !contains(key, " "))))
        return "published values";
    return "delimited text";
}

std::vector<Table> tables_in(std::string_view text, Record& record) {
    if (record.format == "Qucs dataset")
        return read_qucs(text);
    if (record.format == "CITIfile")
        return read_citi(text);
    if (record.format == "MDIF")
        return read_mdif(text, record.warnings);
    if (record.format.ends_with(" raw"))
        return read_raw(text);
    const std::optional<Layout> layout = layout_of(text);
    if (!layout)
        return read_delimited(text, record.warnings);
    record.format = layout->format;
    return read_delimited(text, *layout, record.warnings);
}

Record parse_file(const fs::path& path, const std::string& bytes, const Conventions& conventions) {
    try {
        return parse_record(bytes, conventions);
    } catch (const Failure& failure) {
        throw Failure(failure.status(), path.string() + ": " + failure.what());
    }
}

void add_period(const fs::path& result, Record& record) {
    for (const fs::path& path : periods_beside(result)) {
        std::optional<Traces> traces = parse_file(path, read_bytes(path), {}).traces;
        if (!traces)
            continue;
        traces->is_one_period = true;
        if (belongs_to(*traces, record)) {
            record.traces = std::move(traces);
            return;
        }
        record.warnings.push_back(path.string() + " is of another run, and is left out");
    }
}

}  // namespace

Record parse_record(const std::string& bytes, const Conventions& conventions) {
    std::optional<std::string> text = binary_raw_in(bytes);
    text = text ? std::move(text) : decode_text(bytes);
    if (!text)
        throw bad_input("it is neither text nor a raw file");
    const std::string format = format_of(*text);
    Record record = format == result_format        ? parse_result(*text)
                    : format == "published values" ? read_published(*text)
                                                   : Record{};
    record.format = format;
    if (format != result_format && format != "published values")
        interpret(tables_in(*text, record), conventions, record);
    return record;
}

Record read_record(const fs::path& path, const Conventions& conventions,
                   const FilesOfDeck& files_of) {
    std::error_code ignored;
    const fs::path file = fs::is_directory(path, ignored) ? result_in(path) : path;
    const std::string bytes = read_bytes(file);
    Record record = parse_file(file, bytes, conventions);
    if (record.format == result_format) {
        std::ranges::copy(staleness_of(file, bytes, files_of), std::back_inserter(record.warnings));
        add_period(file, record);
    }
    for (std::string& warning : record.warnings)
        warning.insert(0, file.string() + ": ");
    return record;
}

}  // namespace ngpss
