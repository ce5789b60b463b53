#include "driver/output/report/schematic.hpp"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "support/text.hpp"

namespace ngpss {
namespace {

// "xm3", as schematic editors name a PDK's transistor, resistor, capacitor or diode.
bool is_named_like_device(const std::string& instance) {
    return instance.size() > 2 && instance[0] == 'x' &&
           contains("mqjrcdl", instance.substr(1, 1)) &&
           instance.find_first_not_of("0123456789", 2) == std::string::npos;
}

// What sky130 and IHP call the device within such a subcircuit.
bool is_pdk_core(const std::string& name) {
    return contains(name, "__") || contains(name, "sg13") || contains(name, "pn13");
}

// gf180 calls it m0, as a designer might call one of several.
bool may_be_pdk_core(const std::string& name) {
    return name.ends_with("/m0");
}

std::string parent_of(const std::string& name) {
    return name.substr(0, name.rfind('/'));
}

std::string in_words(const NoiseSourceShare& source) {
    if (source.mechanism == "1overf")
        return "flicker";
    const std::string_view kind = std::string_view(source.instance).substr(0, 1);
    if (source.mechanism == "id" && is_one_of(kind, {"m", "j", "d"}))
        return kind == "d" ? "shot" : "channel";
    if (kind == "q" && is_one_of(source.mechanism, {"ic", "ib"}))
        return source.mechanism == "ic" ? "collector shot" : "base shot";
    return source.mechanism;
}

void add(Estimate part, Estimate& sum) {
    sum = {sum.value + part.value, sum.error + part.error};
}

template <typename Share>
Share& entry_for(const std::string& name, std::vector<Share>& list,
                 std::map<std::string, std::size_t>& places) {
    const auto [place, is_new] = places.try_emplace(name, list.size());
    if (is_new)
        list.emplace_back().name = name;
    return list[place->second];
}

template <typename Share>
void rank(std::vector<Share>& list) {
    std::ranges::stable_sort(list, std::greater{}, [](const Share& it) { return it.share.value; });
}

std::vector<std::string> names_of(const std::vector<NoiseSourceShare>& sources) {
    std::vector<std::string> names;
    std::map<std::string, bool> has_others;
    for (const NoiseSourceShare& source : sources) {
        const std::string& name = names.emplace_back(schematic_name(source.instance));
        if (!may_be_pdk_core(name))
            has_others[parent_of(name)] = true;
    }
    for (std::string& name : names)
        if (may_be_pdk_core(name) && !has_others.contains(parent_of(name)))
            name = parent_of(name);
    return names;
}

}  // namespace

std::string schematic_name(const std::string& instance) {
    std::vector<std::string> parts = split(instance, '.');
    if (parts.size() < 3 || parts[0].size() != 1)
        return instance;
    parts.erase(parts.begin());
    if (is_pdk_core(parts.back()) || is_named_like_device(parts[parts.size() - 2]))
        parts.pop_back();
    return fmt::format("{}", fmt::join(parts, "/"));
}

std::vector<NoisyDevice> by_device(const std::vector<NoiseSourceShare>& sources) {
    const std::vector<std::string> names = names_of(sources);
    std::vector<NoisyDevice> devices;
    std::map<std::string, std::size_t> places;
    for (std::size_t k = 0; k < sources.size(); ++k) {
        NoisyDevice& device = entry_for(names[k], devices, places);
        add(sources[k].share, device.share);
        device.sources.push_back(k);
    }
    for (NoisyDevice& device : devices) {
        places.clear();
        for (const std::size_t k : device.sources)
            add(sources[k].share, entry_for(in_words(sources[k]), device.mechanisms, places).share);
        rank(device.mechanisms);
    }
    rank(devices);
    return devices;
}

std::vector<NoiseShare> by_block(const std::vector<NoisyDevice>& devices) {
    std::vector<NoiseShare> blocks;
    std::map<std::string, std::size_t> places;
    for (const NoisyDevice& device : devices)
        if (const std::size_t end = device.name.find('/'); end != std::string::npos)
            add(device.share, entry_for(device.name.substr(0, end), blocks, places).share);
    rank(blocks);
    return blocks;
}

}  // namespace ngpss
