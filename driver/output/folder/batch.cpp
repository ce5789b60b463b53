#include "driver/output/folder/batch.hpp"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>
#include <list>
#include <map>
#include <random>
#include <set>

#include <fmt/format.h>
#include <unistd.h>

#include "driver/output/folder/folder_lock.hpp"
#include "driver/output/folder/own_files.hpp"
#include "support/failure.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

Failure cannot_write(const fs::path& path, const std::string& why) {
    return {Status::bad_input, fmt::format("cannot write {}: {}", path.string(), why)};
}

// Processes on several hosts may have one number.
fs::path hidden_name_for(const fs::path& path) {
    return path.parent_path() /
           fmt::format(".{}.{}.{:x}", path.filename().string(), getpid(), std::random_device()());
}

fs::path folder_of(const fs::path& path) {
    std::error_code ignored;
    return fs::weakly_canonical(fs::absolute(path, ignored).parent_path(), ignored);
}

// Nothing but SIGKILL ends the process while this lives.
class HeldSignals {
public:
    HeldSignals() {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &before_);
    }
    ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }
    HeldSignals(const HeldSignals&) = delete;
    HeldSignals& operator=(const HeldSignals&) = delete;

private:
    sigset_t before_{};
};

}  // namespace

Batch::~Batch() {
    std::error_code ignored;
    for (const Draft& draft : drafts_)
        fs::remove(draft.hidden, ignored);
}

bool Batch::is_input(const fs::path& path) const {
    std::error_code ignored;
    return std::ranges::any_of(
        inputs_, [&](const fs::path& input) { return fs::equivalent(path, input, ignored); });
}

void Batch::refuse_wrong_place(const fs::path& path) const {
    if (std::error_code ignored; fs::is_directory(path, ignored))
        throw cannot_write(path, "it is a folder");
    if (is_input(path))
        throw cannot_write(path, "it is this run's own input");
}

void Batch::refuse_foreign_file(const fs::path& path) const {
    refuse_wrong_place(path);
    if (!is_own_file(path))
        throw cannot_write(path,
                           "a file is there that ngpss did not write, or that has been changed "
                           "since. Move it, or write elsewhere");
}

void Batch::check(const fs::path& path) const {
    const FolderLock lock(folder_of(path));
    refuse_foreign_file(path);
}

void Batch::add(const fs::path& path, const std::function<void(std::ostream&)>& write) {
    std::error_code error;
    if (const fs::path folder = path.parent_path(); !folder.empty())
        fs::create_directories(folder, error);
    if (error)
        throw cannot_write(path.parent_path(), error.message());
    refuse_wrong_place(path);
    drafts_.push_back({path, hidden_name_for(path)});
    std::ofstream file(drafts_.back().hidden, std::ios::binary);
    write(file);
    file.close();
    if (!file)
        throw cannot_write(path, std::strerror(errno));
}

void Batch::add(const fs::path& path, const std::string& text) {
    add(path, [&](std::ostream& out) { out << text; });
}

// They go first, and also list the files that are there now. So whenever the process is killed,
// each file is still known for ngpss's.
void Batch::add_records() {
    const fs::path last = drafts_.back().path;
    const std::string set = (last.parent_path() / last.stem()).string();
    std::map<fs::path, FileRecord> records;
    const auto record_for = [&](const fs::path& path) -> FileRecord& {
        const fs::path stem = path.string().starts_with(set + ".") ? fs::path(set) : path;
        return records.try_emplace(stem, stem.parent_path(), stem.filename().string())
            .first->second;
    };
    if (!inputs_.empty() && last.extension() == ".json")
        record_for(last).set_deck(inputs_.front());
    std::error_code ignored;
    for (const fs::path& path : stale_)
        if (path.string().starts_with(set + ".") && records.contains(set) &&
            !fs::exists(path, ignored))
            record_for(path).forget(path);
    for (const auto& [path, hidden] : drafts_) {
        if (names_its_writer(hidden))
            continue;
        FileRecord& record = record_for(path);
        record.forget(path);
        if (fs::exists(path, ignored))
            record.add(path, path);
        record.add(path, hidden);
    }
    for (const auto& [stem, record] : records) {
        add(record.path(), record.text());
        std::rotate(drafts_.begin(), drafts_.end() - 1, drafts_.end());
    }
}

// With the record of a set whose result goes.
std::vector<fs::path> Batch::removable() const {
    std::vector<fs::path> paths;
    std::error_code ignored;
    for (const fs::path& path : stale_) {
        if (!fs::exists(path, ignored) || std::ranges::count(drafts_, path, &Draft::path) > 0 ||
            is_input(path) || !is_own_file(path))
            continue;
        paths.push_back(path);
        if (path.extension() == ".json")
            paths.push_back(FileRecord(path.parent_path(), path.stem().string()).path());
    }
    std::stable_partition(paths.begin(), paths.end(),
                          [](const fs::path& it) { return it.extension() != ".ngpss"; });
    return paths;
}

std::vector<fs::path> Batch::commit() {
    std::vector<fs::path> paths;
    std::set<fs::path> folders;
    for (const Draft& draft : drafts_) {
        paths.push_back(draft.path);
        folders.insert(folder_of(draft.path));
    }
    // Always in one order, so that two batches cannot wait for each other.
    const std::list<FolderLock> locks(folders.begin(), folders.end());
    for (const fs::path& path : paths)
        refuse_foreign_file(path);
    const std::vector<fs::path> stale = removable();
    if (!drafts_.empty())
        add_records();

    const HeldSignals held;
    std::error_code error;
    for (const auto& [path, hidden] : drafts_)
        if (fs::rename(hidden, path, error); error)
            throw cannot_write(path, error.message());
    drafts_.clear();
    for (const fs::path& path : stale)
        fs::remove(path, error);
    return paths;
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
