#include "driver/output/files.hpp"

#include <csignal>
#include <cstring>
#include <fstream>

#include <fmt/core.h>
#include <unistd.h>

#include "driver/output/json.hpp"
#include "driver/output/raw_file.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

Failure cannot_write(const fs::path& path, const std::string& why) {
    return {Status::bad_input, fmt::format("cannot write {}: {}", path.string(), why)};
}

// Files that appear together or not at all.
class Batch {
public:
    Batch() = default;
    Batch(const Batch&) = delete;
    Batch& operator=(const Batch&) = delete;
    ~Batch() {
        std::error_code ignored;
        for (const fs::path& path : paths_)
            fs::remove(draft_of(path), ignored);
    }

    void add(const fs::path& path, const std::string& content) {
        std::error_code ignored;
        if (fs::is_directory(path, ignored))
            throw cannot_write(path, "it is a folder");
        paths_.push_back(path);
        std::ofstream file(draft_of(path), std::ios::binary);
        file.write(content.data(), static_cast<std::streamsize>(content.size()));
        file.close();
        if (!file)
            throw cannot_write(path, std::strerror(errno));
    }

    std::vector<fs::path> commit() {
        sigset_t all;
        sigset_t before;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &before);
        std::error_code error;
        for (const fs::path& path : paths_)
            if (!error)
                fs::rename(draft_of(path), path, error);
        pthread_sigmask(SIG_SETMASK, &before, nullptr);
        if (error)
            throw cannot_write(paths_.back().parent_path(), error.message());
        return paths_;
    }

private:
    static fs::path draft_of(const fs::path& path) {
        return path.parent_path() / fmt::format(".{}.{}", path.filename().string(), getpid());
    }

    std::vector<fs::path> paths_;
};

}  // namespace

fs::path default_folder(const fs::path& deck) {
    return deck.stem().string() + ".pss";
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

std::vector<fs::path> write_files(const Result& result, const fs::path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error)
        throw cannot_write(folder, error.message());
    const bool converged = result.status == Status::converged;
    const std::string stem = fs::path(result.deck).stem().string();
    const auto path_of = [&](bool good, std::string_view ending) {
        fs::path path = folder / fmt::format("{}{}.{}", stem, good ? "" : ".failed", ending);
        if (fs::equivalent(path, result.deck, error))
            throw cannot_write(path, "it is the deck itself");
        return path;
    };

    Batch batch;
    if (!result.stabilisation.axis.empty())
        batch.add(path_of(converged, "tran.raw"), to_raw_file(result.title, "Transient Analysis",
                                                              Axis::time, result.stabilisation));
    if (converged) {
        batch.add(path_of(true, "period.raw"),
                  to_raw_file(result.title, "Transient Analysis", Axis::time, result.period));
        batch.add(path_of(true, "spectrum.raw"),
                  to_raw_file(result.title, "Spectrum", Axis::frequency, spectrum_of(result)));
    }
    batch.add(path_of(converged, "json"), to_json(result));
    std::vector<fs::path> paths = batch.commit();

    // What an earlier failure left would now mislead.
    if (converged)
        fs::remove(path_of(false, "json"), error);
    if (converged || result.stabilisation.axis.empty())
        fs::remove(path_of(false, "tran.raw"), error);
    return paths;
}

}  // namespace ngpss
