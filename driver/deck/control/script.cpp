#include "driver/deck/control/script.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Commands = std::vector<const Statement*>;

constexpr std::size_t foreach_list = 2;  // Its first word, after the command and the variable.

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

// A `while` that holds the first transient is taken to have a first pass.
bool has_first_pass(const Statement* block) {
    if (block->keyword != "foreach")
        return is_one_of(block->keyword, {"while", "dowhile", "repeat"});
    const std::vector<std::string> words = words_of(block->text());
    return words.size() > foreach_list && has_only(words[1], "_");
}

// None if a condition or a jump may keep the first pass from reaching that command.
Commands loops_around(const Commands& commands, std::size_t place) {
    if (place == commands.size() || !is_analysis(commands[place]->keyword))
        return {};
    Commands open;
    bool may_jump = false;
    for (std::size_t k = 0; k < place; ++k) {
        const std::string& name = commands[k]->keyword;
        if (nesting_step(name) > 0)
            open.push_back(commands[k]);
        else if (nesting_step(name) < 0 && !open.empty())
            open.pop_back();
        may_jump = !open.empty() && (may_jump || is_one_of(name, {"break", "continue", "goto"}));
    }
    return !may_jump && std::ranges::all_of(open, has_first_pass) ? open : Commands();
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

std::vector<std::string> first_pass_settings(const Statement& loop) {
    if (loop.keyword != "foreach")
        return {};
    const std::vector<std::string> words = words_of(loop.text());
    const std::string& name = words[1];
    const std::string first = words[foreach_list].substr(0, words[foreach_list].find(','));
    // Without its quotes, a number would be rounded to six digits.
    if (has_only(first, "_.+-"))
        return {fmt::format("set {}=\"{}\"", name, first)};
    return {fmt::format("set {} = ( {} )", name, words[foreach_list]),
            fmt::format("set {0} = ${0}[1]", name)};
}

bool Script::enters(const Statement& command) const {
    return std::ranges::count(entered_loops, &command) > 0;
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
    script.entered_loops = loops_around(script.commands, script.preamble);
    bool has_analysed = false;
    for (std::size_t k = 0; k < script.preamble; ++k) {
        has_analysed = has_analysed || is_analysis(script.commands[k]->keyword);
        if (has_analysed && has_computed_value(*script.commands[k]))
            script.prerequisites = k;
    }
    return script;
}

}  // namespace ngpss
