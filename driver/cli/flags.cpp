#include "driver/cli/flags.hpp"

#include <algorithm>
#include <cmath>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "driver/units.hpp"
#include "linearize/interface/failure.hpp"
#include "support/words.hpp"

namespace ngpss {

const char* version() {
    return NGPSS_VERSION;
}

double number_of(const std::string& flag, const std::string& text) {
    if (const std::optional<double> value = parse_spice_number(text))
        return *value;
    throw Failure(Status::bad_input, fmt::format("{}: '{}' is not a number", flag, text));
}

int whole_number_of(const std::string& flag, const std::string& text) {
    const double value = number_of(flag, text);
    if (value != std::round(value) || std::abs(value) > 2e9)
        throw Failure(Status::bad_input,
                      fmt::format("{}: '{}' is not a whole number below 2e9", flag, text));
    return static_cast<int>(value);
}

int index_of(const std::string& flag, const std::vector<std::string>& words,
             const std::string& word) {
    const auto found = std::ranges::find(words, word);
    if (found == words.end())
        throw Failure(Status::bad_input,
                      fmt::format("{}: '{}' is not one of {}", flag, word, fmt::join(words, ", ")));
    return static_cast<int>(found - words.begin());
}

Flags::Flags(const std::string& name, const std::string& description, const std::string& footer)
    : app_(std::make_unique<CLI::App>(description, name)) {
    app_->footer(footer);
    app_->get_formatter()->column_width(28);
    app_->set_version_flag("--version", fmt::format("ngpss {}", version()));
}

Flags::~Flags() = default;

void Flags::offer(const std::string& name, std::function<CLI::Option*()> add) {
    offers_.push_back({name, group_, std::move(add)});
}

void Flags::argument(const std::string& name, std::string& target, const std::string& help) {
    app_->add_option(name, target, help)->required()->type_name("");
}

void Flags::flag(const std::string& name, const std::function<void()>& act,
                 const std::string& help) {
    offer(name, [=, this] { return app_->add_flag_callback(name, act, help); });
}

void Flags::flag(const std::string& name, bool& target, const std::string& help) {
    flag(
        name, [&target] { target = true; }, help);
}

void Flags::text(const std::string& name, const char* type, const Store& store,
                 const std::string& help) {
    offer(name, [=, this] {
        return app_->add_option_function<std::string>(name, store, help)->type_name(type);
    });
}

void Flags::repeated(const std::string& name, const char* type, const Store& store,
                     const std::string& help) {
    const auto store_all = [store](const CLI::results_t& values) {
        std::ranges::for_each(values, store);
        return true;
    };
    offer(name, [=, this] {
        return app_->add_option(name, store_all, help)->type_name(type)->take_all();
    });
}

void Flags::choice(const std::string& name, const std::vector<std::string>& words,
                   const std::function<void(int)>& store, const std::string& help) {
    text(
        name, "WORD", [=](const std::string& word) { store(index_of(name, words, word)); },
        fmt::format("{}: {}", help, fmt::join(words, ", ")));
}

std::optional<std::string> Flags::parse(std::vector<std::string> arguments) {
    // CLI11 compares each new flag with all others, so it gets only those that may be asked for.
    for (const Offer& it : offers_)
        if (contains(it.name, ",") || std::ranges::any_of(arguments, [&](const std::string& word) {
                return word.starts_with(it.name) || (word.starts_with('-') && contains(word, "h"));
            }))
            it.add()->group(it.group);
    try {
        std::ranges::reverse(arguments);
        app_->parse(arguments);
    } catch (const CLI::CallForHelp&) {
        return app_->help();
    } catch (const CLI::CallForVersion& reply) {
        return fmt::format("{}\n", reply.what());
    } catch (const CLI::ParseError& error) {
        throw Failure(Status::bad_input, fmt::format("{}; see --help", error.what()));
    }
    return std::nullopt;
}

}  // namespace ngpss
