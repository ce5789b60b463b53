#include "driver/sweep/points/digest.hpp"

#include <cstdlib>
#include <fstream>

#include "driver/deck/control/control.hpp"
#include "driver/deck/deck.hpp"
#include "driver/deck/files/fields.hpp"
#include "driver/deck/files/paths.hpp"
#include "driver/deck/verilog_a/verilog_a.hpp"
#include "driver/output/orbit_file.hpp"
#include "ngspice-bridge/session/code_models.hpp"
#include "ngspice-bridge/session/library.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t block_bytes = 1U << 16U;

// Its content alone. Opening a pipe would block.
void add_file(const fs::path& path, Digest& digest) {
    digest.add("file");
    if (std::error_code ignored; !fs::is_regular_file(path, ignored))
        return;
    std::ifstream file(path, std::ios::binary);
    std::string block(block_bytes, '\0');
    while (file.read(block.data(), block_bytes).gcount() > 0)
        digest.add(std::string_view(block).substr(0, file.gcount()));
}

// Code models open these themselves. A name may come through a parameter, so any quoted text may be
// one; the first few are what those models take by default.
std::set<std::string> data_file_names(const std::vector<Statement>& statements) {
    std::set<std::string> names{"filesource.txt", "2D-table-model.txt", "3D-table-model.txt",
                                "source.txt", "state.txt"};
    for (const Statement& card : statements) {
        const std::string text = card.is_command ? "" : card.text();
        const std::vector<std::string> parts = split(text, '"');
        for (std::size_t k = 1; k < parts.size(); k += 2)
            names.insert(parts[k]);
        if (!contains(lower(text), "file"))
            continue;
        for (const std::string& field : fields_of(text))
            if (const std::size_t at = lower(field).find("file="); at != std::string::npos) {
                const std::string value = field.substr(field.find('=', at) + 1);
                names.insert(unquoted(value.substr(0, value.find(')'))));
            }
    }
    return names;
}

void add_data_files(const std::vector<Statement>& statements, const fs::path& home,
                    Digest& digest) {
    std::vector<fs::path> folders{home, "."};
    if (const char* folder = std::getenv("NGSPICE_INPUT_DIR"))
        folders.emplace_back(folder);
    for (const std::string& name : data_file_names(statements))
        for (const fs::path& folder : folders)
            for (const std::string& spelling : std::set{name, lower(name)})
                add_file(folder / spelling, digest);
}

void add_deck(const fs::path& path, const DeckOptions& options, Digest& digest) {
    std::vector<std::string> notices;
    Netlist netlist = read_deck(path, options, notices).netlist;
    add_verilog_a(netlist, options, notices);
    digest.add(digest_of(netlist).text());
    for (const NativeLibrary& library : netlist.libraries)
        add_file(library.path, digest);
    for (const std::string_view name : code_models_for(netlist))
        add_file(default_library_path().parent_path() / (std::string(name) + ".cm"), digest);

    // The netlist lacks the analyses, with their `uic`, and what is to be saved or measured.
    const Control start_up = read_start_up_file(path, options, notices);
    const Statements text = read_statements(path, start_up.search_path, options.corner, notices);
    digest.add(text.title);
    for (const Statement& statement : text.list)
        for (const Line& line : statement.lines)
            digest.add(line.text);
    add_data_files(text.list, netlist.folder, digest);
}

}  // namespace

std::string sweep_digest(const fs::path& deck, const std::vector<std::string>& flags,
                         const Options& options, const Plan& plan) {
    Digest digest;
    add_file("/proc/self/exe", digest);
    add_file(default_library_path(), digest);
    for (const std::string& word : flags)
        digest.add(word);
    if (options.start)
        digest.add(to_orbit_file(*options.start));

    std::vector<std::optional<std::string>> corners{options.deck.corner};
    for (const Axis& axis : plan.axes())
        if (axis.variable.kind == Variable::Kind::corner)
            corners.assign(axis.values.begin(), axis.values.end());
    DeckOptions reading = options.deck;
    for (const std::optional<std::string>& corner : corners) {
        reading.corner = corner;
        add_deck(deck, reading, digest);
    }
    return digest.text();
}

}  // namespace ngpss
