#include "driver/deck/control.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/deck/text.hpp"
#include "linearize/interface/failure.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// ngspice cuts a command off here.
constexpr std::size_t longest_command = 1000;

bool is_analysis(std::string_view name) {
    return is_one_of(name, {"tran", "pss", "op", "ac", "dc", "noise", "tf", "pz", "sens", "disto",
                            "sp", "run", "resume", "bg_run"});
}

bool changes_circuit(std::string_view name) {
    return is_one_of(name, {"alter", "altermod", "alterparam", "option", "options"});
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
            if (statement.is_command)
                take(statement);
        apply_parameter_changes();
        if (!skipped_.empty())
            notices_.push_back(fmt::format("skipped from {} on: {}", first_skipped_, skipped_));
        return std::move(control_);
    }

private:
    void take(const Statement& command) {
        const bool is_early = command.keyword.starts_with("pre_");
        const std::string name = command.keyword.substr(is_early ? 4 : 0);
        const std::string text = command.text().substr(is_early ? 4 : 0);
        if (is_one_of(name, {"if", "while", "dowhile", "repeat", "foreach", "begin"})) {
            ++depth_;
            skip(command, name);
        } else if (is_one_of(name, {"end", "endif", "endwhile", "endforeach", "endrepeat"})) {
            depth_ = std::max(0, depth_ - 1);
        } else if (is_analysis(name)) {
            has_analysed_ = !is_start_up_;
            if (name == "tran" || name == "pss")
                control_.analyses.push_back(command);
            else
                skip(command, name);
        } else if (name == "save" && !is_start_up_) {
            return;  // It is read with the `.save` cards.
        } else if (is_one_of(name, {"osdi", "codemodel"})) {
            add_libraries(command, name == "osdi");
        } else if ((has_analysed_ && !is_early) ||
                   (!changes_circuit(name) && !is_one_of(name, {"set", "setcs", "unset", "let",
                                                                "reset", "setseed", "optran"}))) {
            skip(command, name);
        } else if (depth_ > 0) {
            refuse(command, "it is inside a loop or a condition");
        } else if (text.find_first_of("`<>!|") != std::string::npos ||
                   is_harmful_variable(lower(text))) {
            refuse(command, "it could run a program or write a file");
        } else {
            apply(command, name, text);
        }
    }

    void apply(const Statement& command, const std::string& name, const std::string& text) {
        if (text.size() > longest_command)
            throw Failure(Status::bad_input,
                          fmt::format("{}: the command is longer than the limit of {} characters",
                                      command.origin(), longest_command));
        if (const auto compat = value_of(text, "ngbehavior"); compat && !compat->empty()) {
            if (is_start_up_)
                control_.compat = lower(words_of(*compat).front());
            else
                refuse(command, "ngspice has read the deck by then; use --compat");
            return;
        }
        if (auto folders = value_of(text, "sourcepath")) {
            std::ranges::replace_if(
                *folders, [](char c) { return c == '(' || c == ')'; }, ' ');
            for (const std::string& word : words_of(*folders))
                if (const auto folder = find_file(word, {command.folder}))
                    control_.search_path.push_back(*folder);
            return;
        }
        if (is_start_up_ && name.starts_with("option"))
            control_.option_cards.push_back(
                {".options" + text.substr(name.size()), command.origin()});
        else if (is_start_up_ && (changes_circuit(name) || name == "reset"))
            skip(command, name);
        else if (name == "alterparam" && is_overridden(lower(text)))
            refuse(command, "--param sets that parameter");
        else
            control_.settings.push_back(
                {{name == "setcs" ? text : lower(text), command.origin()}, changes_circuit(name)});
    }

    [[nodiscard]] bool is_overridden(const std::string& text) const {
        const std::vector<std::string> words = words_of(text.substr(0, text.find('=')));
        return words.size() == 2 && std::ranges::any_of(options_.parameters, [&](const auto& it) {
                   return lower(it.first) == words[1];
               });
    }

    // `alterparam` takes effect at a `reset`, which forgets the other settings.
    void apply_parameter_changes() {
        std::vector<Command>& settings = control_.settings;
        const auto is_change = [](const Command& it) {
            return it.line.text.starts_with("alterparam");
        };
        const auto since_reset =
            std::find_if(settings.rbegin(), settings.rend(), [](const auto& it) {
                return it.line.text == "reset";
            }).base();
        if (std::none_of(since_reset, settings.end(), is_change))
            return;
        std::vector<Command> again{{{"reset", settings.back().line.origin}, true}};
        std::copy_if(since_reset, settings.end(), std::back_inserter(again), [&](const auto& it) {
            return !is_change(it) && !it.line.text.starts_with("let");
        });
        settings.insert(settings.end(), again.begin(), again.end());
    }

    void add_libraries(const Statement& command, bool is_osdi) {
        const std::vector<std::string> words = words_of(command.text());
        for (std::size_t k = 1; k < words.size(); ++k) {
            if (!options_.allow_native_code)
                throw Failure(Status::bad_input,
                              fmt::format("{}: {} is native code, which --no-native-code forbids",
                                          command.origin(), words[k]));
            // ngpss has its own copies of these, which match its library.
            if (is_one_of(fs::path(words[k]).filename().string(),
                          {"spice2poly.cm", "analog.cm", "digital.cm", "xtradev.cm", "xtraevt.cm",
                           "table.cm"}))
                continue;
            const std::optional<fs::path> path = find_file(words[k], {command.folder});
            if (!path) {
                const std::string missing =
                    fmt::format("{}: cannot find the native code {}", command.origin(), words[k]);
                // A start-up file serves many decks, most of which do not need it.
                if (!is_start_up_)
                    throw Failure(Status::bad_input, missing);
                notices_.push_back(missing);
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
                                       command.text().substr(0, 80), why));
    }

    bool is_start_up_;
    const DeckOptions& options_;
    std::vector<std::string>& notices_;
    Control control_;
    int depth_ = 0;
    bool has_analysed_ = false;
    std::vector<std::string> skipped_names_;
    std::string skipped_;
    std::string first_skipped_;
};

}  // namespace

Control read_start_up_file(const fs::path& deck, const DeckOptions& options,
                           std::vector<std::string>& notices) {
    std::optional<fs::path> path = find_file(".spiceinit", {deck.parent_path()});
    if (!path) {
        path = find_file("~/.spiceinit", {{}});
        if (!path)
            return {};
        notices.push_back("using the settings in " + path->string());
    }
    return Reader(true, options, notices).read(read_commands(*path));
}

Control read_control(const std::vector<Statement>& statements, const DeckOptions& options,
                     std::vector<std::string>& notices) {
    return Reader(false, options, notices).read(statements);
}

}  // namespace ngpss
