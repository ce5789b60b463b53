#include "driver/output/orbit_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SavedOrbit, unknowns, devices_digest, deck_digest, output,
                                   driven, period_s, origin_s, start, switches, low, high, mesh,
                                   mesh_tolerance, longest_step)

namespace {

constexpr const char* version_key = "ngpss_orbit_version";
constexpr int orbit_version = 1;

// Calls visit(key, field).
template <typename Orbit, typename Visit>
void for_optional_fields(Orbit& orbit, const Visit& visit) {
    visit("harmless_error", orbit.harmless_error);
    visit("velocity", orbit.velocity);
    visit("lead", orbit.lead);
    visit("ngspice", orbit.ngspice);
}

}  // namespace

std::string to_orbit_file(const SavedOrbit& orbit) {
    nlohmann::json json = orbit;
    json[version_key] = orbit_version;
    for_optional_fields(orbit, [&](const char* key, const auto& field) { json[key] = field; });
    return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

SavedOrbit read_orbit_file(const std::filesystem::path& path) {
    const auto refusal = [&](const std::string& why) {
        return bad_input("{} {}", path.string(), why);
    };
    try {
        const auto json = nlohmann::json::parse(read_text(path));
        if (!json.contains(version_key))
            throw refusal("is not a saved orbit; a run writes one as NAME.orbit");
        if (const int version = json.at(version_key); version != orbit_version)
            throw refusal(fmt::format("is an orbit of version {}, and this ngpss reads version {}",
                                      version, orbit_version));
        auto orbit = json.get<SavedOrbit>();
        for_optional_fields(orbit,
                            [&](const char* key, auto& field) { field = json.value(key, field); });
        return orbit;
    } catch (const nlohmann::json::exception& error) {
        throw refusal(fmt::format("is not a whole saved orbit: {}", shortened(error.what(), 200)));
    }
}

}  // namespace ngpss
