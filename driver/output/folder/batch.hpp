#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <vector>

namespace ngpss {

/// Files that appear together and whole, or not at all. They replace only what ngpss has written
/// (see own_files.hpp), and batches that share a folder take turns. Every function throws
/// bad_input.
class Batch {
public:
    /// No file may replace one of `inputs`. The first is recorded as the deck of a result.
    explicit Batch(std::vector<std::filesystem::path> inputs = {}) : inputs_(std::move(inputs)) {}
    Batch(const Batch&) = delete;
    Batch& operator=(const Batch&) = delete;
    ~Batch();

    /// Throws if a file could not take that place. Creates nothing.
    void check(const std::filesystem::path& path) const;

    /// Creates its folder if need be. The last file names the set: "amp.json" that of "amp.*".
    void add(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);
    void add(const std::filesystem::path& path, const std::string& text);
    /// Has `commit` remove a file of an earlier run, unless the batch replaces it.
    void supersede(const std::filesystem::path& path) { stale_.push_back(path); }

    /// Returns the paths in the order in which they were added.
    std::vector<std::filesystem::path> commit();

private:
    struct Draft {
        std::filesystem::path path;
        std::filesystem::path hidden;
    };

    [[nodiscard]] bool is_input(const std::filesystem::path& path) const;
    void refuse_wrong_place(const std::filesystem::path& path) const;
    void refuse_foreign_file(const std::filesystem::path& path) const;
    void add_records();
    [[nodiscard]] std::vector<std::filesystem::path> removable() const;

    std::vector<std::filesystem::path> inputs_, stale_;
    std::vector<Draft> drafts_;
};

/// Throws bad_input if files could not be written there. Creates nothing.
void check_folder(const std::filesystem::path& folder);

}  // namespace ngpss
