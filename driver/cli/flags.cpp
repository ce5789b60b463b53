#include "driver/cli/flags.hpp"

#include <algorithm>
#include <cmath>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

std::string with_point(std::string text) {
    std::ranges::replace(text, ',', '.');
    return text;
}

// Throws for the first argument that looks like a flag and is none.
void refuse_unknown_flag(const CLI::App& app) {
    std::vector<std::string> known;
    for (const CLI::Option* option : app.get_options())
        for (const std::string& name : option->get_lnames())
            known.push_back("--" + name);
    for (const std::string& word : app.remaining())
        if (const std::string name = word.substr(0, word.find('='));
            name.starts_with('-') && name != "--" && !parse_typed_number(name)) {
            const std::string hint = near_name_hint(name, known);
            throw bad_input("there is no flag {}{}", name, hint.empty() ? "; see --help" : hint);
        }
}

}  // namespace

const char* version() {
    return NGPSS_VERSION;
}

void require(bool holds, const std::string& message) {
    if (!holds)
        throw bad_input(message);
}

std::pair<std::string, std::string> two_parts(const std::string& flag, const std::string& text,
                                              char separator, const char* form) {
    const std::size_t place = text.find(separator);
    require(place != std::string::npos, fmt::format("{} {}: expected {}", flag, text, form));
    return {text.substr(0, place), text.substr(place + 1)};
}

double number_of(const std::string& flag, const std::string& text) {
    if (const std::optional<double> value = parse_typed_number(text))
        return *value;
    const bool has_comma = contains(text, ",") && parse_typed_number(with_point(text));
    throw bad_input("{}: '{}' is not a number{}", flag, text,
                    has_comma ? "; write a decimal point, as in " + with_point(text) : "");
}

int whole_number_of(const std::string& flag, const std::string& text) {
    const double value = number_of(flag, text);
    if (value != std::round(value) || std::abs(value) > 2e9)
        throw bad_input("{}: '{}' is not a whole number below 2e9", flag, text);
    return static_cast<int>(value);
}

double frequency_of(const std::string& flag, const std::string& text) {
    const double value = number_of(flag, text);
    const std::string suffix = suffix_of(text);
    const std::string_view digits = trim(trim(text).substr(0, trim(text).size() - suffix.size()));
    // SPICE reads both as milli, and hardly anyone means that.
    if (is_one_of(suffix, {"M", "mhz"}))
        throw bad_input("{0}: '{1}' could be mega or milli; write {2}MHz or {2}meg, or else {2}mHz",
                        flag, text, digits);
    std::string prefix = lower(suffix);
    if (prefix.ends_with("hz"))
        prefix.resize(prefix.size() - 2);
    if (!is_one_of(prefix, {"", "t", "g", "meg", "mega", "k", "m", "u", "n", "p", "f"}))
        throw bad_input("{}: '{}' is not a frequency, such as 100k or 2.45GHz", flag, text);
    return value;
}

int index_of(const std::string& flag, const std::vector<std::string>& words,
             const std::string& word) {
    const auto found = std::ranges::find(words, word);
    if (found == words.end())
        throw bad_input("{}: '{}' is not one of {}{}", flag, word, fmt::join(words, ", "),
                        near_name_hint(word, words));
    return static_cast<int>(found - words.begin());
}

Flags::Flags(const std::string& name, const std::string& description, const std::string& footer)
    : app_(std::make_unique<CLI::App>(description, name)) {
    app_->footer(footer);
    app_->get_formatter()->column_width(28);
    app_->set_version_flag("--version", fmt::format("ngpss {}", version()));
}

Flags::~Flags() = default;

void Flags::argument(const std::string& name, std::string& target, const std::string& help) {
    app_->add_option(name, target, help)->required()->type_name("");
}

void Flags::flag(const std::string& name, const std::function<void()>& act,
                 const std::string& help) {
    app_->add_flag_callback(name, act, help)->group(group_);
}

void Flags::flag(const std::string& name, bool& target, const std::string& help) {
    flag(
        name, [&target] { target = true; }, help);
}

void Flags::text(const std::string& name, const char* type, const Store& store,
                 const std::string& help) {
    app_->add_option_function<std::string>(name, store, help)->type_name(type)->group(group_);
}

void Flags::repeated(const std::string& name, const char* type, const Store& store,
                     const std::string& help) {
    const auto store_all = [store](const CLI::results_t& values) {
        std::ranges::for_each(values, store);
        return true;
    };
    app_->add_option(name, store_all, help)->type_name(type)->take_all()->group(group_);
}

void Flags::choice(const std::string& name, const std::vector<std::string>& words,
                   const std::function<void(int)>& store, const std::string& help) {
    text(
        name, "WORD", [=](const std::string& word) { store(index_of(name, words, word)); },
        fmt::format("{}: {}", help, fmt::join(words, ", ")));
}

std::optional<std::string> Flags::parse(std::vector<std::string> arguments) {
    try {
        std::ranges::reverse(arguments);
        app_->parse(arguments);
    } catch (const CLI::CallForHelp&) {
        return app_->help();
    } catch (const CLI::CallForVersion& reply) {
        return fmt::format("{}\n", reply.what());
    } catch (const CLI::ParseError& error) {
        refuse_unknown_flag(*app_);
        throw bad_input("{}; see --help", error.what());
    }
    return std::nullopt;
}

}  // namespace ngpss
