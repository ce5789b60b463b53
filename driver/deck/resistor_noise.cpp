#include "driver/deck/resistor_noise.hpp"

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

bool may_be_behavioural(std::string_view text) {
    return text.find_first_of("{'(") != std::string_view::npos;
}

}  // namespace

void keep_noise_flag(Statement& card) {
    if (!card.keyword.starts_with('r'))
        return;
    const std::string text = lower(card.text());
    if (!contains(text, "nois") || !may_be_behavioural(text))
        return;
    std::string flag;
    const std::vector<std::string> words = fields_of(text);
    for (std::size_t k = name_and_nodes; k < words.size(); ++k)
        if (words[k] == "noiseless")
            flag = "noisy=0";
        else if (words[k].starts_with("noisy=") || words[k].starts_with("noise="))
            flag = words[k];
    if (!flag.empty())
        card.lines.push_back(
            {fmt::format("r{}{} 0 0 1 {}", card.keyword, noise_flag_suffix, flag), card.origin()});
}

}  // namespace ngpss
