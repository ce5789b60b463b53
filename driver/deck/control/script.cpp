#include "driver/deck/control/script.hpp"

#include <algorithm>

#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Commands = std::vector<const Statement*>;

// The commands after this many never run.
std::size_t count_before_quit(const Commands& commands) {
    int depth = 0;
    for (std::size_t k = 0; k < commands.size(); ++k) {
        depth = std::max(0, depth + nesting_step(commands[k]->keyword));
        if (depth == 0 && is_one_of(commands[k]->keyword, {"quit", "exit"}))
            return k;
    }
    return commands.size();
}

std::size_t count_before_transient(const Commands& commands, bool has_transient_card) {
    const std::size_t end = count_before_quit(commands);
    const auto count_before = [&](const auto& is_wanted) {
        std::size_t count = 0;
        while (count < end && !is_wanted(commands[count]->keyword))
            ++count;
        return count;
    };
    const std::size_t transient = count_before([&](std::string_view name) {
        return is_transient(name) || (has_transient_card && is_one_of(name, {"run", "bg_run"}));
    });
    // ngspice runs the cards' analyses after the last command, unless it has quit.
    if (transient < end || (has_transient_card && end == commands.size()))
        return transient;
    return count_before(is_analysis);
}

}  // namespace

bool is_transient(std::string_view command) {
    return is_one_of(command, {"tran", "pss"});
}

bool is_analysis(std::string_view command) {
    return is_transient(command) ||
           is_one_of(command, {"op", "ac", "dc", "noise", "tf", "pz", "sens", "disto", "sp", "run",
                               "resume", "bg_run"});
}

bool changes_circuit(std::string_view command) {
    return is_one_of(command, {"alter", "altermod", "alterparam", "option", "options"});
}

int nesting_step(std::string_view command) {
    if (is_one_of(command, {"if", "while", "dowhile", "repeat", "foreach", "begin"}))
        return 1;
    return is_one_of(command, {"end", "endif", "endwhile", "endforeach", "endrepeat"}) ? -1 : 0;
}

bool is_early(const Statement& command) {
    return command.keyword.starts_with("pre_");
}

bool has_computed_value(const Statement& command) {
    if (!command.is_command ||
        !(changes_circuit(command.keyword) || is_one_of(command.keyword, {"set", "setcs"})))
        return false;
    std::string text = lower(command.text());
    if (contains(text, "$"))
        return true;
    if (!is_one_of(command.keyword, {"alter", "altermod"}))
        return false;
    // The value follows the '=', or without one is the last word.
    text.erase(0, (contains(text, "=") ? text.find('=') : text.find_last_of(" \t")) + 1);
    std::ranges::replace_if(
        text, [](char c) { return c == '[' || c == ']'; }, ' ');
    return !std::ranges::all_of(words_of(text), [](const std::string& word) {
        return parse_spice_number(word).has_value();
    });
}

Script script_of(const std::vector<Statement>& statements) {
    Script script;
    bool has_transient_card = false;
    for (const Statement& statement : statements) {
        if (statement.is_command && !is_early(statement))
            script.commands.push_back(&statement);
        has_transient_card = has_transient_card || is_one_of(statement.keyword, {".tran", ".pss"});
    }
    script.preamble = count_before_transient(script.commands, has_transient_card);
    bool has_analysed = false;
    for (std::size_t k = 0; k < script.preamble; ++k) {
        has_analysed = has_analysed || is_analysis(script.commands[k]->keyword);
        if (has_analysed && has_computed_value(*script.commands[k]))
            script.prerequisites = k;
    }
    return script;
}

}  // namespace ngpss
