#include "ngspice-bridge/session/listing.hpp"

#include <cctype>
#include <charconv>

#include <fmt/core.h>

#include "ngspice-bridge/session/library.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// ngspice's buffer holds a little more, but spaces at the end may have been trimmed.
constexpr std::size_t cut_length = 4060;

bool is_in_word(char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 || contains("_.:#", {&c, 1});
}

void add_numbers(const std::string& card, std::string_view text, Listing& listing) {
    std::string_view word;
    bool is_named = false;
    int place = 0;
    for (std::size_t at = 0; at < text.size();) {
        const char first = text[at];
        const bool is_sign = first == '-' && at > 0 && !is_in_word(text[at - 1]);
        if (!is_sign && !is_in_word(first)) {
            is_named = first == '=' || (is_named && first == ' ');
            ++at;
            continue;
        }
        double value = 0;
        const auto [rest, error] = std::from_chars(&text[at], text.data() + text.size(), value);
        const bool is_number = error == std::errc{} && !is_letter(first);
        std::size_t end = is_number ? rest - text.data() : at + 1;
        while (end < text.size() && is_in_word(text[end]))
            ++end;
        if (is_number)
            listing.values[is_named ? CardField{card, std::string(word)}
                                    : CardField{card, "", place++}] = value;
        word = text.substr(at, end - at);
        is_named = false;
        at = end;
    }
}

std::set<std::string> used_models(const Simulator& simulator) {
    std::set<std::string> names;
    simulator.library().models(
        [](const char* name, void* user) noexcept {
            static_cast<std::set<std::string>*>(user)->insert(lower(name));
        },
        &names);
    return names;
}

std::string take_word(std::string_view& text) {
    text = trim(text);
    const std::string_view word = text.substr(0, text.find_first_of(" \t"));
    text.remove_prefix(word.size());
    return std::string(word);
}

}  // namespace

Listing listing_of(Simulator& simulator) {
    const std::set<std::string> models = used_models(simulator);
    Listing listing;
    for (const std::string& line : simulator.output_of("listing runnable")) {
        std::string_view text = line;
        std::string name = lower(take_word(text));
        if (name == ".model")
            name = lower(take_word(text));
        else if (name.empty() || !is_letter(name.front()))
            continue;
        if (line.starts_with('.') && !models.contains(name))
            continue;
        if (line.size() >= cut_length) {
            listing.is_whole = false;
            text = text.substr(0, text.rfind(' '));
        }
        add_numbers(name, text, listing);
    }
    return listing;
}

std::optional<double> ask_value(Simulator& simulator, const CardField& field) {
    if (field.parameter.empty())
        return std::nullopt;
    std::string path = fmt::format("@{}[{}]", field.card, field.parameter);
    const Library::VectorInfo* info = simulator.library().vector_info(path.data());
    simulator.take_messages();
    if (info == nullptr || info->length < 1 || info->real == nullptr)
        return std::nullopt;
    return info->real[0];
}

}  // namespace ngpss
