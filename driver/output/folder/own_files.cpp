#include "driver/output/folder/own_files.hpp"

#include <algorithm>
#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/digest.hpp"
#include "support/record_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr std::size_t block_bytes = 1U << 16U;
constexpr std::size_t max_title_bytes = 200;
constexpr const char* record_key = "ngpss_files_version";

// Nothing unless it is a plain file: opening a pipe would block.
std::ifstream open_plain(const fs::path& file) {
    std::error_code ignored;
    return std::ifstream(fs::is_regular_file(file, ignored) ? file : fs::path(), std::ios::binary);
}

std::string head_of(const fs::path& file) {
    std::string head(block_bytes, '\0');
    head.resize(open_plain(file).read(head.data(), block_bytes).gcount());
    return head;
}

std::string digest_of(const fs::path& file) {
    Digest digest;
    std::ifstream in = open_plain(file);
    std::string block(block_bytes, '\0');
    while (in.read(block.data(), block_bytes).gcount() > 0)
        digest.add(std::string_view(block).substr(0, in.gcount()));
    return digest.text();
}

// A name need not be UTF-8, and JSON must be.
std::string name_in_record(const fs::path& file) {
    const std::string name = file.filename().string();
    return is_ascii(name) ? name : Digest().add(name).text();
}

bool is_result(std::string_view head) {
    constexpr std::string_view lead = "{\n \"format_version\": ";
    return head.starts_with(lead) && contains(head, ",\n \"status\": \"") &&
           contains(head, ",\n \"message\": \"");
}

// A value from the top of a result, without reading the rest. Null if it has none.
Json top_value(std::string_view head, std::string_view key) {
    const std::string lead = fmt::format("\n \"{}\": ", key);
    const std::size_t at = head.find(lead);
    if (at == std::string_view::npos)
        return {};
    std::string_view value = head.substr(at + lead.size());
    value = value.substr(0, value.find('\n'));
    return Json::parse(value.substr(0, value.size() - (value.ends_with(',') ? 1 : 0)), nullptr,
                       false);
}

// ngpss writes each number with just the digits that give it back.
bool has_exact_numbers(const std::string& row) {
    return std::ranges::all_of(split(row, ','), [](const std::string& cell) {
        return cell == fmt::format("{}", std::strtod(cell.c_str(), nullptr));
    });
}

std::string last_row_of(const fs::path& file) {
    std::ifstream in = open_plain(file);
    std::string last;
    for (std::string row; std::getline(in, row);)
        last = std::move(row);
    return last;
}

bool is_earlier_raw(std::string_view head, const std::string& result) {
    const Json title = top_value(result, "title");
    std::vector<std::string> lines = split(head.substr(0, head.find("\nVariables:\n")), '\n');
    constexpr std::string_view date = "Date: Sat Dec 19 19:39:25 2026";
    constexpr std::size_t header_lines = 6;
    if (!title.is_string() || lines.size() != header_lines)
        return false;
    const std::string own = printable(shortened(title.get<std::string>(), max_title_bytes));
    // Simulators pad the number of points, and ngspice its date.
    return lines[0] == trim("Title: " + (own.empty() ? "ngpss" : own)) &&
           lines[1].size() == date.size() && lines[3] == "Flags: real" &&
           contains(head, lines.back() + "\nVariables:\n");
}

// `base` is the result's path without "json".
bool is_earlier_csv(const std::string& base, const std::string& kind, const std::string& result) {
    const std::vector<std::string> rows = split(head_of(base + kind + ".csv"), '\n');
    if (rows.size() < 3 || !has_exact_numbers(rows[1]))
        return false;
    const Json period_s = top_value(result, "period_s");
    const auto begins_at = [](const std::string& row, double value) {
        return row.starts_with(fmt::format("{},", value));
    };
    if (kind == "pnoise")
        return rows[0].starts_with("frequency,dbc_hz,ppv_dbc_hz,amplitude_dbc_hz,upper_dbc_hz,");
    if (kind == "spectrum")
        return period_s.is_number() && rows[0].starts_with("frequency,") &&
               begins_at(rows[2], 1 / period_s.get<double>());
    if (!rows[0].starts_with("time,"))
        return false;
    const auto ends_with_period = [&](const char* other) {
        return period_s.is_number() &&
               begins_at(last_row_of(base + other + ".csv"), period_s.get<double>());
    };
    if (kind != "tran")
        return is_one_of(kind, {"period", "ppv"}) && ends_with_period(kind.c_str());
    if (top_value(result, "status") == "converged")
        return ends_with_period("period") &&
               head_of(base + "period.csv").starts_with(rows[0] + "\n");
    // Only a solver's own steps have times with all their digits.
    constexpr std::size_t min_time_bytes = 14;
    return rows[0].starts_with("time,v(") && std::ranges::any_of(rows, [](const std::string& row) {
               return row.find(',') >= min_time_bytes && contains(row, ",") &&
                      has_exact_numbers(row);
           });
}

bool is_earlier_dataset(const fs::path& file) {
    const std::string head = head_of(file);
    const std::string ending = file.extension().string();
    const fs::path named = fs::path(file).replace_extension();
    if (ending == ".csv" && is_result(head_of(named.string() + ".json")))  // A sweep's table.
        return contains(head, ",status,") &&
               contains(head.substr(0, head.find('\n')), ",output,message");
    if (!named.has_extension())
        return false;
    const std::string kind = named.extension().string().substr(1);
    const std::string base = fs::path(named).replace_extension().string() + ".";
    const std::string result = head_of(base + "json");
    if (!is_result(result))
        return false;
    if (ending == ".dat")
        return kind == "pss" && head.starts_with("<Qucs Dataset 0.0.20>\n<indep ") &&
               contains(head, ">\n  +") && !contains(head, ".00000000000000000");
    return ending == ".raw" ? is_earlier_raw(head, result)
                            : ending == ".csv" && is_earlier_csv(base, kind, result);
}

}  // namespace

bool names_its_writer(const fs::path& file) {
    const std::string head = head_of(file);
    return is_result(head) ||
           (head.starts_with("{\"deck_digest\":\"") && contains(head, ",\"devices_digest\":\"")) ||
           (head.starts_with("<!DOCTYPE html>\n") && contains(head, "\n<title>ngpss</title>\n")) ||
           (head.starts_with("#!/bin/sh\ncd ") &&
            contains(head, " --part \"$SLURM_ARRAY_TASK_ID/")) ||
           head.starts_with(fmt::format("{{\"{}\":", record_key));
}

bool is_own_file(const fs::path& file) {
    std::error_code ignored;
    const fs::file_status status = fs::symlink_status(file, ignored);
    if (!fs::is_regular_file(status))
        return !fs::exists(status);
    if (fs::file_size(file, ignored) == 0 || names_its_writer(file))
        return true;
    bool is_named = false;
    for (const FileRecord& record : FileRecord::around(file)) {
        if (record.matches(file))
            return true;
        is_named = is_named || record.names(file);
    }
    // What a record names and does not match, someone has changed.
    return !is_named && is_earlier_dataset(file);
}

FileRecord::FileRecord(const fs::path& folder, const std::string& stem)
    : path_(folder / record_name(stem)) {
    try {
        const Json json = Json::parse(head_of(path_));
        files_ = json.at("files").get<decltype(files_)>();
        deck_ = json.at("deck");
    } catch (const Json::exception&) {
        // It is missing or damaged, and so vouches for nothing.
    }
}

std::vector<FileRecord> FileRecord::around(const fs::path& file) {
    std::vector<FileRecord> records;
    const std::string name = file.filename().string() + ".";
    for (std::size_t dot = 0; (dot = name.find('.', dot + 1)) != std::string::npos;)
        records.emplace_back(file.parent_path(), name.substr(0, dot));
    return records;
}

bool FileRecord::names(const fs::path& file) const {
    const auto next = files_.lower_bound({name_in_record(file), ""});
    return next != files_.end() && next->first == name_in_record(file);
}

bool FileRecord::matches(const fs::path& file) const {
    return names(file) && files_.contains({name_in_record(file), digest_of(file)});
}

std::optional<fs::path> FileRecord::deck() const {
    std::error_code ignored;
    if (deck_.empty())
        return std::nullopt;
    return (fs::weakly_canonical(fs::absolute(path_), ignored).parent_path() / deck_)
        .lexically_normal();
}

void FileRecord::add(const fs::path& file, const fs::path& draft) {
    files_.emplace(name_in_record(file), digest_of(draft));
}

void FileRecord::forget(const fs::path& file) {
    std::erase_if(files_,
                  [name = name_in_record(file)](const auto& it) { return it.first == name; });
}

void FileRecord::set_deck(const fs::path& deck) {
    std::error_code ignored;
    deck_ = fs::relative(deck, fs::absolute(path_).parent_path(), ignored).string();
    if (decode_text(deck_) != deck_)
        deck_.clear();
}

std::string FileRecord::text() const {
    const nlohmann::ordered_json json{{record_key, 1}, {"deck", deck_}, {"files", files_}};
    return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::optional<std::string> other_decks_warning(const fs::path& json, const fs::path& deck) {
    const std::string head = head_of(json);
    if (!is_result(head))
        return std::nullopt;
    std::optional<fs::path> other = FileRecord(json.parent_path(), json.stem().string()).deck();
    if (const Json typed = top_value(head, "deck"); !other && typed.is_string())
        other = typed.get<std::string>();
    std::error_code ignored;
    if (!other || fs::equivalent(*other, deck, ignored))
        return std::nullopt;
    return fmt::format("{} held the results of another deck, {}, which are replaced", json.string(),
                       other->string());
}

}  // namespace ngpss
