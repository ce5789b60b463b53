#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <vector>

namespace ngpss {

/// Files that appear together and whole, or not at all. Every function throws bad_input.
class Batch {
public:
    /// No file may replace one of `inputs`.
    explicit Batch(std::vector<std::filesystem::path> inputs = {}) : inputs_(std::move(inputs)) {}
    Batch(const Batch&) = delete;
    Batch& operator=(const Batch&) = delete;
    ~Batch();

    /// Creates its folder if need be.
    void add(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);
    void add(const std::filesystem::path& path, const std::string& text);
    /// Has `commit` remove a file of an earlier run, unless the batch replaces it.
    void supersede(const std::filesystem::path& path) { stale_.push_back(path); }

    /// Returns the paths in the order in which they were added.
    std::vector<std::filesystem::path> commit();

private:
    [[nodiscard]] bool is_input(const std::filesystem::path& path) const;

    std::vector<std::filesystem::path> inputs_, paths_, stale_;
};

/// Throws bad_input if files could not be written there. Creates nothing.
void check_folder(const std::filesystem::path& folder);

}  // namespace ngpss
