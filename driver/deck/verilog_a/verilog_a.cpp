#include "driver/deck/verilog_a/verilog_a.hpp"

#include <algorithm>
#include <map>

#include "driver/deck/verilog_a/compiler.hpp"
#include "driver/deck/verilog_a/source_text.hpp"
#include "driver/deck/verilog_a/used_modules.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// The nearest first.
std::vector<fs::path> sources_in(const fs::path& folder) {
    std::vector<std::pair<int, fs::path>> found;
    std::error_code error;
    for (fs::recursive_directory_iterator it(folder, fs::directory_options::skip_permission_denied,
                                             error);
         !error && it != fs::end(it); it.increment(error))
        if (std::error_code ignored;
            lower(it->path().extension().string()) == ".va" && it->is_regular_file(ignored))
            found.emplace_back(it.depth(), it->path());
    if (error)
        throw bad_input("--verilog-a: cannot search {}: {}", folder.string(), error.message());
    if (found.empty())
        throw bad_input("--verilog-a: there is no .va file in {}", folder.string());
    std::ranges::sort(found);
    std::vector<fs::path> paths;
    paths.reserve(found.size());
    for (auto& [depth, path] : found)
        paths.push_back(std::move(path));
    return paths;
}

class Selection {
public:
    Selection(std::set<std::string> wanted, std::vector<std::string>& notices)
        : wanted_(std::move(wanted)), notices_(notices) {}

    void consider(const fs::path& source, bool is_named) {
        bool is_needed = is_named;
        for (const std::string& module : modules_in(source)) {
            if (!wanted_.contains(module))
                continue;
            const auto [first, is_new] = homes_.try_emplace(module, source);
            is_needed = is_needed || is_new;
            if (std::error_code ignored; !fs::equivalent(first->second, source, ignored))
                notices_.push_back(fmt::format("the module {} is taken from {}, and not from {}",
                                               module, first->second.string(), source.string()));
        }
        if (is_needed)
            sources_.push_back(source);
    }

    [[nodiscard]] const std::vector<fs::path>& sources() const { return sources_; }

private:
    std::set<std::string> wanted_;
    std::vector<std::string>& notices_;
    std::map<std::string, fs::path> homes_;
    std::vector<fs::path> sources_;
};

}  // namespace

void add_verilog_a(Netlist& netlist, const DeckOptions& options,
                   std::vector<std::string>& notices) {
    if (options.verilog_a.empty())
        return;
    if (!options.allow_native_code)
        throw bad_input("--verilog-a makes native code, which --no-native-code forbids");
    Selection selection(used_modules(netlist), notices);
    for (const fs::path path : options.verilog_a) {
        std::error_code ignored;
        if (!fs::exists(path, ignored))
            throw bad_input("--verilog-a: there is no file or folder {}", path.string());
        if (!fs::is_directory(path, ignored))
            selection.consider(path, true);
        else
            for (const fs::path& source : sources_in(path))
                selection.consider(source, false);
    }
    std::vector<NativeLibrary> libraries;
    for (const fs::path& source : selection.sources()) {
        libraries.push_back({compiled_library(source), true});
        // A saved orbit or a half-finished sweep is of this text only.
        netlist.cards.push_back({"*verilog-a " + digest_of_source(source).text(), "--verilog-a"});
    }
    netlist.libraries.insert(netlist.libraries.begin(), libraries.begin(), libraries.end());
}

}  // namespace ngpss
