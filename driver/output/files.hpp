// The result on disk. A failed run writes under other names, so it replaces no earlier result.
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

/// Returns the paths: the datasets first, and `json`, the result's own text, last.
std::vector<std::filesystem::path> write_files(const Result& result, const std::string& json,
                                               const FileOptions& options);

}  // namespace ngpss
