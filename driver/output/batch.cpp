#include "driver/output/batch.hpp"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>
#include <utility>

#include <fmt/format.h>
#include <unistd.h>

#include "support/failure.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

Failure cannot_write(const fs::path& path, const std::string& why) {
    return {Status::bad_input, fmt::format("cannot write {}: {}", path.string(), why)};
}

fs::path draft_of(const fs::path& path) {
    return path.parent_path() / fmt::format(".{}.{}", path.filename().string(), getpid());
}

}  // namespace

Batch::~Batch() {
    std::error_code ignored;
    for (const fs::path& path : paths_)
        fs::remove(draft_of(path), ignored);
}

bool Batch::is_input(const fs::path& path) const {
    std::error_code ignored;
    return std::ranges::any_of(
        inputs_, [&](const fs::path& input) { return fs::equivalent(path, input, ignored); });
}

void Batch::add(const fs::path& path, const std::function<void(std::ostream&)>& write) {
    std::error_code error;
    if (const fs::path folder = path.parent_path(); !folder.empty())
        fs::create_directories(folder, error);
    if (error)
        throw cannot_write(path.parent_path(), error.message());
    if (fs::is_directory(path, error))
        throw cannot_write(path, "it is a folder");
    if (is_input(path))
        throw cannot_write(path, "it is this run's own input");
    paths_.push_back(path);
    std::ofstream file(draft_of(path), std::ios::binary);
    write(file);
    file.close();
    if (!file)
        throw cannot_write(path, std::strerror(errno));
}

void Batch::add(const fs::path& path, const std::string& text) {
    add(path, [&](std::ostream& out) { out << text; });
}

std::vector<fs::path> Batch::commit() {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    std::error_code error;
    std::error_code ignored;
    for (const fs::path& path : paths_)
        if (!error)
            fs::rename(draft_of(path), path, error);
    for (const fs::path& path : stale_)
        if (!error && std::ranges::count(paths_, path) == 0 && fs::is_regular_file(path, ignored) &&
            !is_input(path))
            fs::remove(path, ignored);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (error)
        throw cannot_write(paths_.back().parent_path(), error.message());
    return std::exchange(paths_, {});
}

void check_folder(const fs::path& folder) {
    std::error_code ignored;
    fs::path existing = fs::absolute(folder, ignored);
    while (!fs::exists(existing, ignored) && existing.has_relative_path())
        existing = existing.parent_path();
    if (!fs::is_directory(existing, ignored))
        throw cannot_write(folder, existing.string() + " is not a folder");
    if (access(existing.c_str(), W_OK | X_OK) != 0)
        throw cannot_write(folder, std::strerror(errno));
}

}  // namespace ngpss
