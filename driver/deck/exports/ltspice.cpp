#include "driver/deck/exports/ltspice.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "driver/deck/exports/ltspice_devices.hpp"
#include "driver/deck/files/fields.hpp"
#include "driver/deck/files/waveform.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Fields = std::vector<std::string>;

// ngspice takes a pulse's width of 0 for a missing one.
constexpr std::string_view no_width = "1e-20";

// "pwl repeat forever (...) endrepeat"
bool translate_repeat(std::string& text, const Statement& card) {
    constexpr std::string_view closing = "endrepeat";
    const std::size_t end = text.find(closing);
    if (end == std::string::npos)
        return false;
    const std::size_t begin = text.find("pwl");
    const std::optional<WaveformCard> loop = waveform_in(text.substr(0, end), "forever");
    if (!loop || begin >= loop->before.size() || !trim(loop->after).empty() ||
        words_of(loop->before.substr(begin)) != Fields{"pwl", "repeat", "forever"})
        throw Failure(Status::unsupported,
                      "{}: of LTspice's loops, only PWL REPEAT FOREVER (...) ENDREPEAT is read",
                      card.origin());
    text = WaveformCard{text.substr(0, begin) + "pwl", loop->values,
                        "r=0" + text.substr(end + closing.size())}
               .text();
    return true;
}

// A time with a plus sign counts from the one before.
bool add_up_times(WaveformCard& pwl, const Statement& card) {
    bool has_changed = false;
    for (std::size_t k = 2; k < pwl.values.size(); k += 2) {
        if (!pwl.values[k].starts_with('+'))
            continue;
        const std::optional<double> last_s = parse_spice_number(pwl.values[k - 2]);
        const std::optional<double> step_s = parse_spice_number(pwl.values[k]);
        if (!last_s || !step_s)
            throw Failure(Status::unsupported, "{}: a PWL's relative times must be plain numbers",
                          card.origin());
        pwl.values[k] = fmt::format("{:.15g}", *last_s + *step_s);
        has_changed = true;
    }
    return has_changed;
}

// With fewer than two values it is constant, and ngspice refuses it.
void complete_waveform(std::string& text, Statement& card) {
    for (const std::string_view name : {"sin", "sine", "sffm", "pulse", "exp"}) {
        std::optional<WaveformCard> it = waveform_in(text, name);
        if (!it || it->values.size() >= 2 ||
            std::ranges::count(it->before, '{') != std::ranges::count(it->before, '}') ||
            it->before.find_first_of("'=") != std::string::npos)
            continue;
        const std::string level = it->values.empty() ? "0" : it->values.front();
        it->values = {level, name.starts_with('s') ? "0" : level};
        text = it->text();
        card = card_at(card, text);
        return;
    }
}

void translate_source(Statement& card, bool is_export, std::vector<std::string>& notices) {
    constexpr std::size_t pulse_width = 5;
    constexpr std::size_t sine_cycles = 6;
    std::string text = lower(card.text());
    complete_waveform(text, card);
    const bool repeats = translate_repeat(text, card);
    if (repeats)
        card = card_at(card, text);
    if (auto pwl = waveform_in(text, "pwl"); pwl && (is_export || repeats)) {
        if (add_up_times(*pwl, card))
            card = card_at(card, pwl->text());
    } else if (auto pulse = waveform_in(text, "pulse"); pulse && is_export) {
        if (pulse->values.size() > pulse_width + 1 &&
            parse_spice_number(pulse->values[pulse_width]) == 0.0) {
            pulse->values[pulse_width] = no_width;
            card = card_at(card, pulse->text());
        }
    } else if (const auto sine = waveform_in(text, "sine");
               sine && sine->values.size() > sine_cycles &&
               parse_spice_number(sine->values[sine_cycles]) != 0.0) {
        notices.push_back(fmt::format("{}: {} goes on for ever, and not for {} cycles",
                                      card.origin(), card.keyword, sine->values[sine_cycles]));
    }
}

// "tc=a,b"
void translate_resistor(Statement& card) {
    const std::string text = lower(card.text());
    if (!contains(text, "tc") || !contains(text, ","))
        return;
    Fields fields = fields_of(text);
    const Fields both = split(take_value(fields, "tc").value_or(""), ',');
    if (both.size() != 2 || !parse_spice_number(both[0]) || !parse_spice_number(both[1]))
        return;
    fields.insert(fields.end(), {"tc1=" + both[0], "tc2=" + both[1]});
    card = card_at(card, fields);
}

// ".param name value"
void translate_parameter(Statement& card) {
    Fields fields = words_of(card.text());
    if (contains(card.text(), "=") || fields.size() % 2 == 0)
        return;
    for (std::size_t k = 1; k < fields.size(); k += 2)
        fields[k] += '=';
    card = card_at(card, fields);
}

void drop_initial_currents(Statement& card, std::vector<std::string>& notices) {
    Fields fields = fields_of(lower(card.text()));
    if (std::erase_if(fields, [](const std::string& it) { return it.starts_with("i("); }) == 0)
        return;
    notices.push_back(card.origin() +
                      ": skipped the currents on .ic; give the coil an ic=, and .tran a uic");
    card = card_at(card, fields.size() > 1 ? fields : Fields{".options"});
}

}  // namespace

void translate_ltspice(std::vector<Statement>& statements, bool is_export,
                       std::vector<std::string>& notices) {
    for (Statement& card : statements) {
        if (card.is_command)
            continue;
        if (card.keyword.find_first_of("vi") == 0)
            translate_source(card, is_export, notices);
        else if (card.keyword.starts_with('r'))
            translate_resistor(card);
        else if (card.keyword == ".ic")
            drop_initial_currents(card, notices);
        else if (is_export && card.keyword.starts_with(".param"))
            translate_parameter(card);
        else
            translate_ltspice_device(card, is_export, notices);
    }
}

}  // namespace ngpss
