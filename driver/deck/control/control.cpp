#include "driver/deck/control/control.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

#include <fmt/core.h>

#include "driver/deck/control/script.hpp"
#include "driver/deck/files/fields.hpp"
#include "driver/deck/files/paths.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// ngspice cuts a command off here.
constexpr std::size_t longest_command = 1000;
constexpr std::size_t max_quoted_bytes = 80;

bool is_setting(std::string_view name) {
    return changes_circuit(name) || is_one_of(name, {"set", "setcs", "unset", "let", "compose",
                                                     "define", "reset", "setseed", "optran"});
}

// These only make or choose vectors, from which a setting may take its value.
bool gives_results(std::string_view name) {
    return is_one_of(
        name, {"op", "ac", "dc", "noise", "tf", "pz", "sens", "disto", "sp", "meas", "setplot"});
}

// These change how commands are run, or have ngspice write files.
bool is_harmful_variable(const std::string& text) {
    return std::ranges::any_of(words_of(text), [](const std::string& word) {
        return is_one_of(word.substr(0, word.find('=')),
                         {"unixcom", "ngdebug", "cpdebug", "controlswait", "interactive",
                          "addcontrol", "strict_errorhandling", "nosubckt", "noparse"});
    });
}

// What follows `name=` in a `set` command.
std::optional<std::string> value_of(const std::string& text, std::string_view name) {
    const std::size_t at = lower(text).find(name);
    if (at == std::string::npos)
        return std::nullopt;
    const std::string_view rest = trim(std::string_view(text).substr(at + name.size()));
    return rest.starts_with('=') ? std::optional(std::string(trim(rest.substr(1)))) : std::nullopt;
}

class Reader {
public:
    Reader(bool is_start_up, const DeckOptions& options, std::vector<std::string>& notices)
        : is_start_up_(is_start_up), options_(options), notices_(notices) {}

    Control read(const std::vector<Statement>& statements) {
        for (const Statement& statement : statements)
            if (statement.is_command && is_early(statement))
                take_early(statement);
        const Script script = script_of(statements);
        for (std::size_t k = 0; k < script.commands.size(); ++k) {
            const Statement& command = *script.commands[k];
            if (!is_start_up_ && script.enters(command))
                enter(command);
            else
                take(command, is_start_up_ || k < script.preamble,
                     !is_start_up_ && k < script.prerequisites);
        }
        if (!control_.cards.empty() && !is_start_up_) {
            control_.cards.insert(control_.cards.begin(), {".control", control_.cards[0].origin});
            control_.cards.push_back({".endc", control_.cards[0].origin});
        }
        for (const Statement* change : awaiting_reset_)
            notices_.push_back(fmt::format("{}: '{}' has no effect, since no `reset` follows it",
                                           change->origin(), change->text()));
        if (!skipped_.empty())
            notices_.push_back(fmt::format("skipped from {} on: {}", first_skipped_, skipped_));
        return std::move(control_);
    }

private:
    void take_early(const Statement& command) {
        const std::size_t prefix = std::string_view("pre_").size();
        const std::string name = command.keyword.substr(prefix);
        const std::string text = command.text().substr(prefix);
        if (is_one_of(name, {"osdi", "codemodel"}))
            add_libraries(command, name == "osdi");
        else if (!is_setting(name))
            skip(command, name);
        else if (changes_circuit(name) || name == "reset")
            refuse(command, "ngspice has no circuit yet");
        else if (options_.seed && (name == "setseed" || value_of(text, "rndseed")))
            refuse(command, "--seed sets the seed");
        else
            apply(command, name, text);
    }

    void enter(const Statement& loop) {
        notices_.push_back(fmt::format(
            "{}: only the first pass of '{}' is solved; --sweep solves several circuits",
            loop.origin(), shortened(loop.text(), max_quoted_bytes)));
        is_in_loop_ = true;
        for (const std::string& text : first_pass_settings(loop))
            apply(loop, "set", text);
    }

    void take(const Statement& command, bool is_in_time, bool is_prerequisite) {
        const std::string& name = command.keyword;
        depth_ = std::max(0, depth_ + nesting_step(name));
        has_analysed_ = has_analysed_ || (is_analysis(name) && !is_start_up_);
        // Unless a setting needs it, a `let` after an analysis only works on its results.
        const bool is_result =
            gives_results(name) || (has_analysed_ && is_one_of(name, {"let", "compose"}));
        if (nesting_step(name) < 0 || (name == "save" && !is_start_up_))
            return;  // `save` is read with the `.save` cards.
        if (is_transient(name))
            control_.analyses.push_back(command);
        else if (is_one_of(name, {"osdi", "codemodel"}))
            add_libraries(command, name == "osdi");
        else if (is_prerequisite && is_analysis(name) && !gives_results(name))
            throw Failure(Status::unsupported,
                          "{}: a later setting may need the results of `{}`; write "
                          "the analysis as a command, such as `op`",
                          command.origin(), name);
        else if (!is_in_time || !(is_result ? is_prerequisite : is_setting(name)))
            skip(command, name);
        else if (depth_ > 0)
            refuse(command, "it is inside a loop or a condition");
        else
            apply(command, name, command.text());
    }

    void apply(const Statement& command, const std::string& name, const std::string& text) {
        if (text.find_first_of("`<>!|") != std::string::npos || is_harmful_variable(lower(text))) {
            refuse(command, "it could run a program or write a file");
            return;
        }
        if (text.size() > longest_command)
            throw bad_input("{}: the command is longer than the limit of {} characters",
                            command.origin(), longest_command);
        if (const auto compat = value_of(text, "ngbehavior"); compat && !compat->empty()) {
            if (is_start_up_)
                control_.compat = lower(words_of(*compat).front());
            else
                refuse(command, "ngspice has read the deck by then; use --compat");
            return;
        }
        if (const auto folders = value_of(text, "sourcepath")) {
            add_to_search_path(command, *folders);
            return;
        }
        if (name == "set" || name == "setcs")
            note_variables(text);
        if (is_start_up_ && name.starts_with("option"))
            add_start_up_options(command, text.substr(name.size()));
        else if (is_start_up_ && (changes_circuit(name) || name == "reset"))
            skip(command, name);
        else if (name == "alterparam" && is_overridden(lower(text)))
            refuse(command, "--param sets that parameter");
        else if (is_early(command) && !is_start_up_)
            control_.cards.push_back({"pre_" + text, command.origin()});
        else
            add_setting(command, name, text);
    }

    void add_to_search_path(const Statement& command, std::string_view list) {
        if (list.starts_with('('))
            list = list.substr(1, list.rfind(')') - 1);
        for (const std::string& word : words_of(list))
            if (const auto folder = find_named(command, word))
                control_.search_path.push_back(*folder);
    }

    void note_variables(const std::string& text) {
        for (const std::string& field : fields_of(text))
            if (const std::size_t equals = field.find('='); equals != std::string::npos)
                variables_[field.substr(0, equals)] =
                    with_own_variable(unquoted(field.substr(equals + 1)));
    }

    // A path may begin with a variable that an earlier `set` has given.
    [[nodiscard]] std::string with_own_variable(const std::string& path) const {
        const std::size_t end = std::min(path.find('/'), path.size());
        std::string name = path.substr(0, end);
        std::erase_if(name, [](char c) { return c == '$' || c == '{' || c == '}'; });
        const auto known = path.starts_with('$') ? variables_.find(name) : variables_.end();
        return known == variables_.end() ? path : known->second + path.substr(end);
    }

    [[nodiscard]] std::optional<fs::path> find_named(const Statement& command,
                                                     const std::string& word) const {
        return find_file(with_own_variable(unquoted(word)), {command.folder});
    }

    // ngspice takes cshunt only from a deck's own cards.
    void add_start_up_options(const Statement& command, std::string options) {
        if (const std::optional<std::string> rest = value_of(options, "cshunt")) {
            options = options.substr(0, lower(options).find("cshunt")) +
                      rest->substr(std::min(rest->size(), rest->find_first_of(" \t")));
            notices_.push_back(command.origin() +
                               ": cshunt has no effect in a start-up file; put it into the deck");
        }
        if (!trim(options).empty())
            control_.cards.push_back({".options" + options, command.origin()});
    }

    void add_setting(const Statement& command, const std::string& name, const std::string& text) {
        if (name == "alterparam")
            awaiting_reset_.push_back(&command);
        else if (name == "reset")
            awaiting_reset_.clear();
        // A loop's values may come from commands that are skipped, so a fault there only warns.
        const bool is_essential = !is_in_loop_ && (changes_circuit(name) || is_analysis(name));
        control_.settings.push_back(
            {{name == "setcs" ? text : lower(text), command.origin()}, is_essential});
    }

    [[nodiscard]] bool is_overridden(const std::string& text) const {
        const std::vector<std::string> words = words_of(text.substr(0, text.find('=')));
        return words.size() == 2 && std::ranges::any_of(options_.parameters, [&](const auto& it) {
                   return lower(it.first) == words[1];
               });
    }

    void add_libraries(const Statement& command, bool is_osdi) {
        const std::vector<std::string> words = words_of(command.text());
        for (std::size_t k = 1; k < words.size(); ++k) {
            if (!options_.allow_native_code)
                throw bad_input("{}: {} is native code, which --no-native-code forbids",
                                command.origin(), words[k]);
            // ngpss has its own copies of these, which match its library.
            if (is_one_of(base_name(unquoted(words[k])),
                          {"spice2poly.cm", "analog.cm", "digital.cm", "xtradev.cm", "xtraevt.cm",
                           "table.cm"}))
                continue;
            const std::optional<fs::path> path = find_named(command, words[k]);
            if (!path) {
                // The deck may not need it, and if it does, the model is named.
                notices_.push_back(
                    fmt::format("{}: cannot find the native code {}", command.origin(), words[k]));
                continue;
            }
            notices_.push_back(
                fmt::format("{}: loading the native code {}", command.origin(), path->string()));
            control_.libraries.push_back({fs::absolute(*path), is_osdi});
        }
    }

    void skip(const Statement& command, const std::string& name) {
        if (skipped_.empty())
            first_skipped_ = command.origin();
        if (std::ranges::count(skipped_names_, name) > 0 || skipped_names_.size() >= 20)
            return;
        skipped_names_.push_back(name);
        skipped_ += (skipped_.empty() ? "" : ", ") + name.substr(0, 30);
    }

    void refuse(const Statement& command, std::string_view why) {
        notices_.push_back(fmt::format("{}: skipped '{}': {}", command.origin(),
                                       command.text().substr(0, max_quoted_bytes), why));
    }

    bool is_start_up_;
    const DeckOptions& options_;
    std::vector<std::string>& notices_;
    Control control_;
    std::map<std::string, std::string> variables_;
    int depth_ = 0;  // Without the loops whose first pass is followed.
    bool is_in_loop_ = false;
    bool has_analysed_ = false;
    std::vector<const Statement*> awaiting_reset_;
    std::vector<std::string> skipped_names_;
    std::string skipped_;
    std::string first_skipped_;
};

std::optional<fs::path> start_up_file_in(const fs::path& folder) {
    std::error_code ignored;
    for (const char* name : {".spiceinit", "spice.rc"})
        if (fs::is_regular_file(folder / name, ignored))
            return folder / name;
    return std::nullopt;
}

std::optional<fs::path> start_up_file_at(const char* variable) {
    const char* folder = std::getenv(variable);
    return folder != nullptr ? start_up_file_in(folder) : std::nullopt;
}

}  // namespace

Control read_start_up_file(const fs::path& deck, const DeckOptions& options,
                           std::vector<std::string>& notices) {
    const std::optional<fs::path> own = start_up_file_in(deck.parent_path());
    for (const std::optional<fs::path>& path :
         {start_up_file_at("SPICE_USERINIT_DIR"), own, start_up_file_in("."),
          start_up_file_at("HOME"), start_up_file_at("USERPROFILE")}) {
        if (!path)
            continue;
        if (std::error_code ignored; !own || !fs::equivalent(*path, *own, ignored))
            notices.push_back("using the settings in " + path->string() +
                              (own ? ", and not those in " + own->string() : ""));
        Control control = Reader(true, options, notices).read(read_commands(*path, notices));
        control.file = *path;
        return control;
    }
    return {};
}

Control read_control(const std::vector<Statement>& statements, const DeckOptions& options,
                     std::vector<std::string>& notices) {
    return Reader(false, options, notices).read(statements);
}

}  // namespace ngpss
