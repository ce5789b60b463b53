// The result on disk. A run that finds no orbit writes under other names, so it replaces no
// earlier result.
#pragma once

#include <filesystem>
#include <vector>

#include "ngpss/result.hpp"

namespace ngpss {

enum class Format { raw, ascii, csv, qucs };

struct FileOptions {
    std::filesystem::path folder;
    std::vector<Format> formats{Format::raw};
    bool report = true;
};

/// "amp.pss" in the working folder, for "circuits/amp.cir".
std::filesystem::path default_folder(const std::filesystem::path& deck);

/// Before a long run: throws bad_input if a file is in the way of those that every orbit gets.
void check_files(const std::filesystem::path& deck, const FileOptions& options);

/// Says so if `write_files` is going to replace another deck's results.
std::optional<std::string> replacement_warning(const Result& result, const FileOptions& options);

/// Returns the paths: the datasets first, and `json`, the result's own text, last.
std::vector<std::filesystem::path> write_files(const Result& result, const std::string& json,
                                               const FileOptions& options);

}  // namespace ngpss
