#include "driver/deck/deck.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "driver/deck/advice.hpp"
#include "driver/deck/control/control.hpp"
#include "driver/deck/control/parameters.hpp"
#include "driver/deck/decimal_commas.hpp"
#include "driver/deck/dialect.hpp"
#include "driver/deck/expansion.hpp"
#include "driver/deck/exports/exports.hpp"
#include "driver/deck/newer/doubts.hpp"
#include "driver/deck/newer/rewrites.hpp"
#include "driver/deck/resistor_noise.hpp"
#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// Each trial reads the whole deck again, and so long a one holds a PDK.
constexpr std::size_t max_cards_for_blind_trials = 20'000;
constexpr std::size_t max_doubts = 20;

bool is_analysis_or_output(std::string_view keyword) {
    return keyword.starts_with(".four") || keyword.starts_with(".probe") ||
           is_one_of(keyword, {".ac",     ".dc",       ".op",           ".noise",    ".tf",
                               ".sens",   ".pz",       ".disto",        ".sp",       ".print",
                               ".plot",   ".save",     ".width",        ".backanno", ".wave",
                               ".net",    ".watch",    ".autoconverge", ".end",      ".fft",
                               ".graph",  ".savebias", ".loadbias",     ".prot",     ".protect",
                               ".unprot", ".unprotect"});
}

Hint hint_from(const std::string& word, const std::string& constant, const Statement& card,
               Netlist& netlist) {
    if (card.is_command || !(word.starts_with('{') || word.starts_with('\'')))
        return {parse_spice_number(word), {}};
    netlist.cards.push_back({fmt::format(".csparam {}={}", constant, word), card.origin()});
    return {{}, constant};
}

// The first of each kind counts.
void read_hints(const std::vector<Statement>& analyses, Deck& deck) {
    bool has_transient = false;
    bool has_pss = false;
    for (const Statement& card : analyses) {
        std::vector<std::string> words = words_of(lower(card.text()));
        const bool is_transient = card.keyword.ends_with("tran");
        if (std::exchange(is_transient ? has_transient : has_pss, true))
            continue;
        Hints& hints = deck.hints;
        if (std::erase(words, "uic") > 0)
            hints.use_initial_conditions = true;
        std::erase_if(words, [](const std::string& word) {
            return is_one_of(word, {"startup", "steady", "nodiscard", "step", "noop"});
        });
        if (!is_transient) {
            const auto frequency_hz =
                words.size() > 1 ? parse_spice_number(words[1]) : std::nullopt;
            if (frequency_hz && *frequency_hz > 0)
                hints.frequency_hz = frequency_hz;
            if (words.size() > 3 && card.keyword != ".hb")
                hints.node = words[3];
        } else if (words.size() > 1) {
            // LTspice's short form gives the stop time alone.
            if (words.size() > 2)
                hints.step_s = hint_from(words[1], "ngpss_step", card, deck.netlist);
            hints.stop_s = hint_from(words[std::min<std::size_t>(2, words.size() - 1)],
                                     "ngpss_stop", card, deck.netlist);
        }
    }
}

std::vector<std::string> saved_names(const std::vector<Statement>& statements) {
    std::vector<std::string> names;
    for (const Statement& statement : statements)
        if (statement.keyword == (statement.is_command ? "save" : ".save")) {
            const std::vector<std::string> words = words_of(lower(statement.text()));
            names.insert(names.end(), words.begin() + 1, words.end());
        }
    return names;
}

bool gives_initial_condition(const Statement& card) {
    const std::string text = lower(card.text());
    // A PDK has parameters such as `dic`. BSIM's and bipolar cards also take `icvds` and the like.
    for (std::size_t at = text.find("ic"); at != std::string::npos; at = text.find("ic", at + 1)) {
        const std::size_t after = text.find_first_not_of(' ', at + 2);
        if (at > 0 && !is_letter(text[at - 1]) && text[at - 1] != '_' &&
            after != std::string::npos && (text[after] == '=' || text[at + 2] == 'v'))
            return card.keyword != ".ic";
    }
    return false;
}

// ngspice turns some cards into comments by their first letter, and runs a comment that has a '#'
// next. Other odd first characters end its reading or make a comment.
void check_card(const Statement& card) {
    const std::string& text = card.lines.front().text;
    if ((!is_letter(text[0]) && text[0] != '.') || (text.size() > 1 && text[1] == '#'))
        throw bad_input("{}: a card cannot begin with '{}'", card.origin(),
                        card.keyword.substr(0, 20));
    // ngspice would crash.
    if (card.keyword == ".model" && card.lines.size() == 1 && ModelHead(card.lines[0]).type.empty())
        throw bad_input("{}: .model needs a name and a type", card.origin());
}

// Whether one within a subcircuit exists is for ngspice to say.
void check_altered_devices(const std::vector<Statement>& statements, const DeckOptions& options) {
    if (options.device_values.empty())
        return;
    std::vector<std::string> devices;
    int depth = 0;
    for (const Statement& card : statements) {
        depth += card.keyword == ".subckt" ? 1 : card.keyword == ".ends" ? -1 : 0;
        if (depth == 0 && !card.is_command && !card.keyword.starts_with('.'))
            devices.push_back(card.keyword);
    }
    for (const auto& [text, value] : options.device_values) {
        const std::string name =
            lower(text.substr(0, text.find('['))).substr(text.starts_with('@') ? 1 : 0);
        if (!has_only(name, "_") || std::ranges::count(devices, name) > 0)
            continue;
        throw bad_input("--alter: the deck has no device '{}'{}", name,
                        defines_parameter(statements, name) ? "; it is a .param, which --param sets"
                                                            : near_name_hint(name, devices));
    }
}

// LTspice's 4k7, and its and Xyce's x**3, would load in ngspice's dialect with another meaning.
Dialect dialect_for(const std::filesystem::path& path, Exporter exporter,
                    const DeckOptions& options, const Control& start_up,
                    std::vector<std::string>& notices) {
    Dialect given(options.compat, start_up.compat);
    if (options.compat || (exporter != Exporter::ltspice && exporter != Exporter::xyce) ||
        (given.has("lt") && given.has("a")))
        return given;
    const std::string flag = given.flag_with("lt");
    notices.push_back(fmt::format("{} is {}'s, so it is read as with --compat {}", path.string(),
                                  exporter == Exporter::xyce ? "Xyce" : "LTspice", flag));
    return {flag, std::nullopt};
}

std::vector<std::string> other_dialects(const Dialect& dialect, const std::string& advised,
                                        Exporter exporter, std::size_t card_count) {
    std::vector<std::string> flags;
    const auto add = [&](std::string_view modes) {
        const std::string flag = dialect.flag_with(modes);
        if (Dialect(flag, std::nullopt).behaviour() != dialect.behaviour() &&
            std::ranges::count(flags, flag) == 0)
            flags.push_back(flag);
    };
    const bool is_short = card_count <= max_cards_for_blind_trials;
    if (exporter == Exporter::kicad)
        add("kiltps");
    if (!advised.empty())
        add(advised);
    for (const std::string_view modes : {"ps", "lt", "ltps"})
        if (is_short)
            add(modes);
    add("hs");
    return flags;
}

std::string library_advice(std::vector<std::string> absent, Exporter exporter) {
    std::erase(absent, qucs_functions_file);
    if (absent.empty())
        return exporter == Exporter::ltspice ? "ngspice has nothing like LTspice's A devices, and "
                                               "cannot read its encrypted parts"
                                             : "";
    return fmt::format("If the model is LTspice's own, put its {} beside the deck",
                       first_few(absent, absent.size()));
}

}  // namespace

Deck read_deck(const std::filesystem::path& path, const DeckOptions& options,
               std::vector<std::string>& notices) {
    Control start_up = read_start_up_file(path, options, notices);
    Statements text = read_statements(path, start_up.search_path, options.corner, notices);
    const Exporter exporter = exporter_of(text);
    const Dialect dialect = dialect_for(path, exporter, options, start_up, notices);
    translate_export(text, exporter, notices);
    std::vector<Statement>& statements = text.list;
    const Release release = release_numbered(options.ngspice);
    std::vector<Doubt> doubts;
    if (release == Release::newer) {
        if (exporter == Exporter::ltspice || exporter == Exporter::xyce)
            keep_foreign_meanings(statements);
        doubts = doubts_in(statements, dialect.has("ps"));
        rewrite_newer_cards(statements);
    } else {
        separate_listed_parameters(statements);
    }
    skip_steps(statements, notices);
    // PSpice has no commands in its comments.
    std::erase_if(statements, [&](const Statement& statement) {
        return statement.is_marked && dialect.translates(statement, "ps");
    });
    check_decimal_commas(statements, notices);
    if (std::string advice = megahertz_advice(statements); !advice.empty())
        notices.push_back(std::move(advice));
    check_expansion(statements);
    check_altered_devices(statements, options);
    Deck deck;
    deck.wanted = take_wanted(statements, options, notices);
    Control control = read_control(statements, options, notices);

    deck.path = path;
    deck.title = text.title;
    deck.doubts = std::move(doubts);
    deck.saved = saved_names(statements);
    Netlist& netlist = deck.netlist;
    netlist.release = release;
    netlist.folder = std::filesystem::absolute(path).parent_path();
    std::vector<Statement*> kept;
    for (Statement& card : statements) {
        if (card.is_command || is_analysis_or_output(card.keyword))
            continue;
        if (is_one_of(card.keyword, {".tran", ".pss", ".hb"})) {
            control.analyses.push_back(card);
        } else if (card.keyword.starts_with(".title")) {
            deck.title =
                trim(std::string_view(card.lines.front().text).substr(card.keyword.size()));
        } else {
            check_card(card);
            kept.push_back(&card);
        }
    }
    if (kept.empty())
        throw bad_input(path.string() + " has no circuit in it");
    read_hints(control.analyses, deck);
    deck.hints.devices_have_initial_conditions =
        deck.hints.use_initial_conditions &&
        std::ranges::any_of(statements, gives_initial_condition);
    override_parameters(statements, options, netlist);

    netlist.commands_before = std::move(start_up.settings);
    if (!dialect.behaviour().empty())
        netlist.commands_before.push_back(
            {{"set ngbehavior=" + dialect.behaviour(), "--compat"}, true});
    netlist.commands_after = std::move(control.settings);
    if (options.seed) {
        netlist.cards.push_back({fmt::format(".options seed={}", *options.seed), "--seed"});
        netlist.commands_before.push_back(
            {{fmt::format("setseed {}", *options.seed), "--seed"}, true});
    }

    netlist.libraries = std::move(start_up.libraries);
    netlist.libraries.insert(netlist.libraries.end(), control.libraries.begin(),
                             control.libraries.end());
    const DialectAdvice advice = dialect_advice(statements, dialect);
    // These have been given the functions that the advice would be about.
    if (options.compat || (exporter != Exporter::ltspice && exporter != Exporter::xyce))
        deck.dialect_advice = advice.text;
    if (!options.compat)
        deck.other_dialects = other_dialects(dialect, advice.flag, exporter, kept.size());
    deck.library_advice = library_advice(text.absent_libraries, exporter);
    deck.power_advice = power_advice(statements, dialect);
    deck.value_advice = value_advice(statements, dialect);

    for (Statement* card : kept)
        keep_noise_flag(*card);
    // The last definition counts, so the cards made above follow the deck's own.
    std::vector<Line> later = std::exchange(netlist.cards, std::move(start_up.cards));
    later.insert(later.end(), control.cards.begin(), control.cards.end());
    if (dialect.translates_includes_only())
        add_with_includes(kept, text.includers, netlist);
    else
        for (Statement* card : kept)
            std::ranges::move(card->lines, std::back_inserter(netlist.cards));
    netlist.cards.insert(netlist.cards.end(), later.begin(), later.end());
    return deck;
}

Digest digest_of(const Netlist& netlist) {
    Digest digest;
    if (netlist.release != Release::engine)
        digest.add(fmt::format("ngspice {}", static_cast<int>(netlist.release)));
    for (const Line& card : netlist.cards)
        // A file in memory has no lasting name, and its lines are among the cards.
        digest.add(card.text.starts_with(".include ") ? ".include" : card.text);
    for (const auto* commands : {&netlist.commands_before, &netlist.commands_after})
        for (const Command& command : *commands)
            digest.add(command.line.text);
    return digest;
}

std::vector<std::string> doubts_about(const Deck& deck, const Simulator& simulator) {
    std::vector<std::string> texts;
    if (deck.doubts.empty())
        return texts;
    const std::set<std::string> used = simulator.model_names();
    for (const Doubt& doubt : deck.doubts)
        if (doubt.model.empty() || used.contains(doubt.model))
            texts.push_back(doubt.text);
    if (const std::size_t count = texts.size(); count > max_doubts) {
        texts.resize(max_doubts);
        texts.push_back(fmt::format("{} more cards are in doubt, like those", count - max_doubts));
    }
    return texts;
}

std::vector<Command> alterations(const DeckOptions& options) {
    std::vector<Command> commands;
    if (options.temperature_c)
        commands.push_back(
            {{fmt::format("option temp={:.15e}", *options.temperature_c), "--temp"}, true});
    for (const auto& [text, value] : options.device_values) {
        const std::string name = lower(text).substr(text.starts_with('@') ? 1 : 0);
        const std::size_t bracket = name.ends_with(']') ? name.find('[') : std::string::npos;
        const std::string device = name.substr(0, bracket);
        const std::string parameter =
            bracket == std::string::npos ? "" : name.substr(bracket + 1, name.size() - bracket - 2);
        if (!has_only(device, "_.") || !(parameter.empty() || has_only(parameter, "_")))
            throw bad_input("'{}' is not a device such as r1, or its parameter such as m1[w]",
                            text);
        commands.push_back({{fmt::format("alter {} {} = {:.16e}", device, parameter, value),
                             "the value of " + name},
                            true});
    }
    return commands;
}

}  // namespace ngpss
