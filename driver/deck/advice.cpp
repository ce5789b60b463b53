#include "driver/deck/advice.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// In lower case, with no space before '=' or '('.
std::string normalised(const Statement& statement) {
    std::string text;
    for (const char c : lower(statement.text())) {
        while ((c == '=' || c == '(') && text.ends_with(' '))
            text.pop_back();
        text += c == '\t' ? ' ' : c;
    }
    return text;
}

bool has_word(const std::string& text, std::string_view word) {
    for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos; ++at)
        if (at == 0 || (!is_letter(text[at - 1]) && text[at - 1] != '_' && text[at - 1] != '.'))
            return true;
    return false;
}

}  // namespace

DialectAdvice dialect_advice(const std::vector<Statement>& statements, const Dialect& dialect) {
    struct Sign {
        std::string_view word;
        std::string_view dialect;
        std::string_view flag;
    };
    constexpr std::array<Sign, 20> signs{{{"vswitch", "PSpice", "ps"},
                                          {"iswitch", "PSpice", "ps"},
                                          {"ako:", "PSpice", "ps"},
                                          {"lpnp", "PSpice", "ps"},
                                          {"pwrs(", "PSpice", "ps"},
                                          {"stp(", "PSpice", "ps"},
                                          {"t_abs=", "PSpice", "ps"},
                                          {"t_measured=", "PSpice", "ps"},
                                          {"vfwd=", "LTspice", "lt"},
                                          {"mfg=", "LTspice", "lt"},
                                          {"noiseless", "LTspice", "lt"},
                                          {"uplim(", "LTspice", "lt"},
                                          {"dnlim(", "LTspice", "lt"},
                                          {"if(", "LTspice or PSpice", "ltps"},
                                          {"limit(", "LTspice or PSpice", "ltps"},
                                          {"value {", "PSpice", "ps"},
                                          {"value{", "PSpice", "ps"},
                                          {"cpar=", "LTspice", "lt"},
                                          {"rpar=", "LTspice", "lt"},
                                          {".backanno", "LTspice", "lt"}}};
    const Sign* best = signs.end();
    const Statement* place = nullptr;
    for (const Statement& statement : statements) {
        // A model card of hundreds of lines comes from a foundry, not from these programs.
        if (statement.is_command || statement.lines.size() > 20)
            continue;
        const std::string text = normalised(statement);
        const Sign* found = std::find_if(signs.begin(), best, [&](const Sign& sign) {
            return !dialect.translates(statement, sign.flag.substr(sign.flag.size() - 2)) &&
                   has_word(text, sign.word);
        });
        if (found != best) {
            best = found;
            place = &statement;
        }
    }
    if (place == nullptr)
        return {};
    const std::string flag = dialect.flag_with(best->flag);
    return {fmt::format("'{}' at {} looks like {}: try --compat {}", best->word, place->origin(),
                        best->dialect, flag),
            flag};
}

std::string power_advice(const std::vector<Statement>& statements, const Dialect& dialect) {
    if (dialect.has("lt") || dialect.has("hs"))
        return {};
    for (const Statement& statement : statements) {
        if (statement.is_command || statement.keyword.find_first_of("beg") != 0)
            continue;
        std::string text = lower(statement.text());
        std::erase(text, ' ');
        for (const std::string_view power : {")^", ")**"})
            for (std::size_t at = 0; (at = text.find(power, at)) != std::string::npos;) {
                at += power.size();
                const std::string exponent =
                    text.substr(at, text.find_first_not_of("0123456789.", at) - at);
                if (is_one_of(exponent, {"3", "5", "7", "9", "3.0", "5.0"}))
                    return fmt::format(
                        "{0}: ngspice takes x{1}{2} as |x|{1}{2}, which is never negative. For the "
                        "odd power, write pwr(x, {2}) or use --compat lt",
                        statement.origin(), power.substr(1), exponent);
            }
    }
    return {};
}

std::string value_advice(const std::vector<Statement>& statements, const Dialect& dialect) {
    if (dialect.has("lt"))
        return {};
    constexpr std::string_view digits = "0123456789";
    for (const Statement& statement : statements) {
        if (statement.is_command || statement.keyword.find_first_of("rlc") != 0)
            continue;
        const std::vector<std::string> words = words_of(lower(statement.text()));
        const std::string value = words.size() > name_and_nodes ? words[name_and_nodes] : "";
        const std::size_t letter = value.find_first_not_of(digits);
        if (letter != std::string::npos && letter > 0 && letter + 1 < value.size() &&
            value.find_first_of("rkmunp") == letter && value.find_last_not_of(digits) == letter)
            return fmt::format(
                "{}: ngspice takes {} as {}. For {}.{}{}, write that or use --compat lt",
                statement.origin(), value, value.substr(0, letter + 1), value.substr(0, letter),
                value.substr(letter + 1), value[letter]);
    }
    return {};
}

std::string megahertz_advice(const std::vector<Statement>& statements) {
    constexpr std::string_view unit = "MHz";
    const auto has_unit = [&](const Line& line) { return contains(line.text, unit); };
    for (const Statement& card : statements) {
        if (card.is_command || card.keyword == ".title" ||
            std::ranges::none_of(card.lines, has_unit))
            continue;
        const std::string text = card.text();
        for (std::size_t at = 0; (at = text.find(unit, at + 1)) != std::string::npos;)
            if (const std::size_t before = text.find_last_not_of("0123456789.", at - 1);
                before + 1 < at && before != std::string::npos &&
                !has_only(text.substr(before, 1), "_"))
                return fmt::format(
                    "{0}: ngspice takes {1}MHz as {1} mHz. For megahertz, write {1}meg",
                    card.origin(), text.substr(before + 1, at - before - 1));
    }
    return {};
}

}  // namespace ngpss
