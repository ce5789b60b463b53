#include "ngspice-bridge/session/library.hpp"

#include <cstdlib>
#include <utility>

#include <dlfcn.h>
#include <fmt/core.h>

#include "support/failure.hpp"

namespace ngpss {
namespace {

// A library is unloaded only when a fresh one is wanted, which in most processes is never.
void* spent_handle = nullptr;

void* open_checked(const std::filesystem::path& path) {
    if (spent_handle != nullptr)
        dlclose(std::exchange(spent_handle, nullptr));
    void* handle = dlopen(std::filesystem::absolute(path).c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (handle == nullptr)
        throw Failure(Status::simulator_error, "cannot load libngspice: {}", dlerror());
    const auto version = reinterpret_cast<int (*)()>(dlsym(handle, "ngpss_api_version"));
    const int found = version != nullptr ? version() : 0;
    if (found == NGPSS_API_VERSION)
        return handle;
    dlclose(handle);
    throw Failure(
        Status::simulator_error, "{} {}; use the library that is built with ngpss", path.string(),
        version == nullptr ? "is not patched for ngpss"
                           : fmt::format("has version {} of the ngpss patch, not version {}", found,
                                         int{NGPSS_API_VERSION}));
}

}  // namespace

std::filesystem::path default_library_path() {
    if (const char* chosen = std::getenv("NGPSS_LIBNGSPICE"))
        return chosen;
    constexpr const char* name = "libngspice-ngpss.so";
    std::error_code ignored;
    // This code lies in the program or, for another program, in libngpss.
    Dl_info info{};
    dladdr(reinterpret_cast<void*>(&open_checked), &info);
    for (const char* file : {"/proc/self/exe", info.dli_fname != nullptr ? info.dli_fname : ""})
        for (const char* place : {"lib/ngpss", "../lib/ngpss", "../../lib/ngpss"})
            if (const auto path =
                    std::filesystem::canonical(file, ignored).parent_path() / place / name;
                path.is_absolute() && std::filesystem::exists(path, ignored))
                return path.lexically_normal();
    return std::filesystem::path(NGPSS_LIBRARY_DIR) / name;
}

Library::Library(const std::filesystem::path& path) : path_(path), handle_(open_checked(path)) {}

void Library::Closer::operator()(void* handle) const {
    spent_handle = handle;
}

void* Library::find(const char* name) const {
    void* symbol = dlsym(handle_.get(), name);
    if (symbol == nullptr)
        throw Failure(Status::simulator_error,
                      "{} lacks {}; use the library that is built with ngpss", path_.string(),
                      name);
    return symbol;
}

}  // namespace ngpss
