#include "driver/sweep/points/point_store.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include <fmt/format.h>

#include "driver/output/json.hpp"
#include "driver/output/orbit_file.hpp"
#include "driver/pss/search/saved_orbit.hpp"
#include "driver/sweep/points/curves.hpp"
#include "support/digest.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view mishap_mark = " mishap";

// A full disk under the scratch file may also have led to the fallback, or to a coarser mesh.
bool met_mishap(const Result& result) {
    const auto tells_of_disk = [](const std::string& text) {
        return contains(text, "its scratch file in");
    };
    return result.status == Status::simulator_error || result.is_provisional ||
           contains(result.message, time_limit_reason) || tells_of_disk(result.message) ||
           std::ranges::any_of(result.warnings, tells_of_disk);
}

std::string seal_for(int point, const std::string& json, const std::string& orbit,
                     const std::string& waveform) {
    return Digest().add(std::to_string(point)).add(json).add(orbit).add(waveform).text();
}

Failure cannot_write(const fs::path& path, const std::string& why) {
    return bad_input("cannot write {}: {}", path.string(), why);
}

void write_file(const fs::path& path, const std::string& text) {
    if (text.empty())
        return;
    std::ofstream file(path, std::ios::binary);
    file << text;
    file.close();
    if (!file)
        throw cannot_write(path, std::strerror(errno));
}

}  // namespace

PointStore::PointStore(fs::path folder, const Plan& plan)
    : folder_(std::move(folder)), plan_(plan) {}

fs::path PointStore::path_of(int point, const char* ending) const {
    return folder_ / fmt::format("{}.{}", point, ending);
}

std::string PointStore::read(int point, const char* ending) const try {
    std::error_code ignored;
    const fs::path path = path_of(point, ending);
    return fs::is_regular_file(path, ignored) ? read_bytes(path) : "";
} catch (const Failure&) {
    return {};
}

bool PointStore::has(int point) const {
    const std::string seal = read(point, "seal");
    if (seal.empty())
        return false;
    const std::string due =
        seal_for(point, read(point, "json"), read(point, "orbit"), read(point, "wave"));
    return seal == due + "." || seal == due + std::string(mishap_mark);
}

bool PointStore::has_mishap(int point) const {
    return read(point, "seal").ends_with(mishap_mark);
}

void PointStore::discard(int point) const {
    std::error_code ignored;
    for (const char* ending : {"json", "seal", "orbit", "wave", "draft"})
        fs::remove(path_of(point, ending), ignored);
}

void PointStore::put(int point, const Result& result, const std::string& tuning) const {
    write(point, result, tuning, met_mishap(result));
}

void PointStore::put_mishap(int point, const Result& result) const {
    write(point, result, {}, true);
}

void PointStore::write(int point, const Result& result, const std::string& tuning,
                       bool is_mishap) const {
    std::string json = to_json(result);
    if (!tuning.empty())
        add_key(json, "tune", tuning);
    add_key(json, "values", plan_.values_json(point));
    const std::string orbit = result.orbit ? to_orbit_file(*result.orbit) : "";
    const std::string waveform = waveform_json(result);

    discard(point);
    std::error_code error;
    fs::create_directories(folder_, error);
    write_file(path_of(point, "orbit"), orbit);
    write_file(path_of(point, "wave"), waveform);
    write_file(path_of(point, "seal"),
               seal_for(point, json, orbit, waveform) + std::string(is_mishap ? mishap_mark : "."));
    write_file(path_of(point, "draft"), json);
    fs::rename(path_of(point, "draft"), path_of(point, "json"), error);
    if (error)
        throw cannot_write(path_of(point, "json"), error.message());
}

std::string PointStore::get(int point) const {
    return read_bytes(path_of(point, "json"));
}

std::string PointStore::waveform_of(int point) const {
    return read(point, "wave");
}

std::optional<SavedOrbit> PointStore::orbit_of(std::optional<int> point) const {
    try {
        if (point && has(*point))
            return read_orbit_file(path_of(*point, "orbit"));
    } catch (const Failure&) {
        // That point has no orbit.
    }
    return std::nullopt;
}

std::optional<SavedOrbit> PointStore::guess_for(int point, bool looks_ahead) const {
    for (std::size_t axis = plan_.axes().size(); axis-- > 0;)
        for (const int side : {-1, 1}) {
            const std::optional<int> near =
                side < 0 || looks_ahead ? plan_.neighbour(point, axis, side) : std::nullopt;
            std::optional<SavedOrbit> guess = orbit_of(near);
            if (!near || !guess)
                continue;

            if (!plan_.axes()[axis].variable.is_scale())
                return guess;
            const auto at = [&](int other) { return std::stod(plan_.value(other, axis)); };
            std::vector<PlacedOrbit> known{{at(*near), std::move(*guess)}};
            for (const int distance : {2, 3}) {
                const std::optional<int> far = plan_.neighbour(point, axis, distance * side);
                std::optional<SavedOrbit> older = orbit_of(far);
                if (!far || !older)
                    break;
                known.push_back({at(*far), std::move(*older)});
            }
            return extrapolate(known, at(point));
        }
    return std::nullopt;
}

}  // namespace ngpss
