// What the files that write a result's JSON share.
#pragma once

#include <nlohmann/json.hpp>

#include "ngpss/result.hpp"

namespace ngpss {

using Json = nlohmann::ordered_json;

inline constexpr std::size_t max_contributor_curves = 100;

inline Json pair_of(std::complex<double> value) {
    return Json::array({value.real(), value.imag()});
}

inline Json pairs_of(const std::vector<std::complex<double>>& values) {
    Json list = Json::array();
    for (const std::complex<double> value : values)
        list.push_back(pair_of(value));
    return list;
}

/// The keys of periodic AC, driven noise, loop gain, linearity and locking.
void add_small_signal(const Result& result, Json& json);

}  // namespace ngpss
