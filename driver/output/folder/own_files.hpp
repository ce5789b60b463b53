// Which files ngpss has written, and so may replace or remove.
//
// A result, an orbit, a report and a job script say so themselves. A dataset does not, so a hidden
// record beside each set of files has its digest. Earlier releases left no record, and their
// datasets are known by their form and by the result beside them.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace ngpss {

/// Whether its first bytes show that ngpss wrote it.
bool names_its_writer(const std::filesystem::path& file);

/// Whether ngpss wrote it, or nothing would be lost with it.
bool is_own_file(const std::filesystem::path& file);

/// The record of the files whose names begin with a stem: ".amp.ngpss" for "amp.period.raw".
class FileRecord {
public:
    /// It is empty if there is none.
    FileRecord(const std::filesystem::path& folder, const std::string& stem);

    /// Those that could list a file.
    static std::vector<FileRecord> around(const std::filesystem::path& file);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    [[nodiscard]] bool names(const std::filesystem::path& file) const;
    /// Whether it lists the file with the content that this has now.
    [[nodiscard]] bool matches(const std::filesystem::path& file) const;
    [[nodiscard]] std::optional<std::filesystem::path> deck() const;

    /// Lists a file that is going to have the content of `draft`.
    void add(const std::filesystem::path& file, const std::filesystem::path& draft);
    void forget(const std::filesystem::path& file);
    void set_deck(const std::filesystem::path& deck);
    [[nodiscard]] std::string text() const;

private:
    std::filesystem::path path_;
    std::string deck_;                                     // From the record's folder.
    std::set<std::pair<std::string, std::string>> files_;  // Names, and digests.
};

/// A warning if the result in this file is that of another deck. Otherwise nothing.
std::optional<std::string> other_decks_warning(const std::filesystem::path& json,
                                               const std::filesystem::path& deck);

}  // namespace ngpss
