// Seeded property tests of the files that `ngpss compare` reads.
#include <numbers>
#include <random>

#include <catch2/catch.hpp>
#include <fmt/format.h>

#include "compare/comparison.hpp"

using namespace ngpss;

namespace {

using Phasors = std::vector<std::complex<double>>;

// The same spectrum, from its mean on, in each format.
std::vector<std::string> spellings(double hz, const Phasors& phasors) {
    const auto each = [&](const char* pattern) {
        std::string text;
        for (std::size_t k = 0; k < phasors.size(); ++k) {
            const std::complex<double> z = phasors[k];
            const double f = static_cast<double>(k) * hz;
            text += fmt::format(
                fmt::runtime(pattern), fmt::arg("k", k), fmt::arg("f", f), fmt::arg("mhz", f / 1e6),
                fmt::arg("re", z.real()), fmt::arg("im", z.imag()),
                fmt::arg("sign", z.imag() < 0 ? '-' : '+'), fmt::arg("size", std::abs(z.imag())),
                fmt::arg("mag", std::abs(z)), fmt::arg("db", 20 * std::log10(std::abs(z))),
                fmt::arg("deg", std::arg(z) * 180 / std::numbers::pi));
        }
        return text;
    };
    const std::string count = std::to_string(phasors.size());
    std::string with_commas =
        "Messung vom Dienstag\n\nfreq (MHz);real(out);imag(out)\n" + each("{mhz};{re};{im}\r\n");
    std::ranges::replace(with_commas, '.', ',');
    const std::string citi = "CITIFILE A.01.01\nNAME HB\nVAR freq MAG " + count + "\nDATA out ";
    return {"<Qucs Dataset 0.0.20>\n<indep hbfrequency " + count + ">\n" + each("{f}\n") +
                "</indep>\n<dep out.Vb hbfrequency>\n" + each("{re:+e}{sign}j{size:e}\n") +
                "</dep>\n",
            "freq\tHB.out\n" + each("{mhz} MHz\t{mag} / {deg}\n"),
            "freq\tout\n" + each("{f}\t{re} {sign} j{size}\n"),
            "frequency,dB(out),phase(out)\n" + each("{f},{db},{deg}\n"),
            with_commas,
            "Freq.\tV(out)\n" + each("{f}\t{re:.9e},{im:.9e}\n"),
            "Freq.\tV(out)\n" + each("{f}\t({db:.9e}dB,{deg:.9e}\xb0)\n"),
            "Index FREQ VM(OUT) VP(OUT)\n" + each("{k} {f} {mag} {deg}\n") + "End of Xyce(TM)\n",
            "out; pss_fd X,out; pss_fd YRe,out; pss_fd YIm\n" + each("{f},{re},{im}\n"),
            "BEGIN HB\n# MHz S DB R 50\n% freq(1) tag(2) out(3)\n" +
                each("{mhz} \"a b\" {db} {deg}\n") + "END\n",
            citi + "RI\nVAR_LIST_BEGIN\n" + each("{f}\n") + "VAR_LIST_END\nBEGIN\n" +
                each("{re}, {im}\n") + "END\n",
            citi +
                fmt::format("DBANGLE\nSEG_LIST_BEGIN\nSEG 0 {} {}\nSEG_LIST_END\nBEGIN\n",
                            hz * static_cast<double>(phasors.size() - 1), count) +
                each("{db},{deg}\n") + "END\n",
            "! export\nVAR p(real) = 1\nBEGIN HB1.HB\n% freq(real)\n% out(complex)\n" +
                each("{f} {re}\n {im}\n") + "END\n",
            "Title: t\nPlotname: AC\nFlags: complex\nNo. Variables: 2\nNo. Points: " + count +
                "\nVariables:\n\t0\tfrequency\tfrequency\n\t1\tv(out)\tvoltage\nValues:\n" +
                each(" {k}\t{f},0\n\t{re},{im}\n")};
}

Phasors random_phasors(std::mt19937& random) {
    std::uniform_real_distribution<double> uniform(-1, 1);
    Phasors phasors{uniform(random)};
    for (int k = 1, count = 2 + static_cast<int>(random() % 6); k < count; ++k)
        phasors.push_back(std::polar((1.5 + uniform(random)) / (k * k * k), 3 * uniform(random)));
    return phasors;
}

std::string transient(double hz, const Phasors& phasors, double delay_s, std::mt19937& random) {
    std::uniform_real_distribution<double> step(0.5 / 400, 1.5 / 400);
    std::string text = "time,V(OUT)\n";
    for (double turns = 0; turns < 3.4;) {
        double value = 0;
        for (std::size_t k = 0; k < phasors.size(); ++k)
            value += (phasors[k] * std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(k) *
                                                       (turns - delay_s * hz)))
                         .real();
        text += fmt::format("{},{}\n", turns / hz, value);
        turns += step(random);
    }
    return text;
}

}  // namespace

TEST_CASE("every format gives back the spectrum that was written") {
    std::mt19937 random(GENERATE(range(1, 30)));
    const double hz = std::pow(10.0, std::uniform_real_distribution<double>(0, 10)(random));
    const Phasors phasors = random_phasors(random);
    for (const std::string& text : spellings(hz, phasors)) {
        INFO(text);
        const Record record = parse_record(text, {});
        CHECK(record.frequency_hz.value() == Approx(hz).epsilon(1e-12));
        const Levels& levels = record.levels.at("v(out)");
        CHECK(levels.mean.value() == Approx(phasors[0].real()).margin(1e-6));
        REQUIRE(levels.harmonics.size() + 1 == phasors.size());
        for (const auto& [number, phasor] : levels.harmonics)
            CHECK(std::abs(phasor - phasors[number]) < 3e-6);  // Seven digits, in the first format.
    }
}

TEST_CASE("a spectrum agrees with its own delayed waveform, and not with an altered one") {
    std::mt19937 random(GENERATE(range(1, 30)));
    Phasors phasors = random_phasors(random);
    const Record spectrum = parse_record(spellings(1e6, phasors)[1], {});
    const double delay_s = std::uniform_real_distribution<double>(0, 1e-6)(random);
    const Tolerances tight{0.1, 1e-5, 1e-5, 1e-5, 0.1};
    CHECK(compare(spectrum, parse_record(transient(1e6, phasors, delay_s, random), {}), {}, tight)
              .passed());
    CHECK_FALSE(compare(spectrum, parse_record(transient(1.000001e6, phasors, delay_s, random), {}),
                        {}, tight)
                    .passed());
    phasors[1] *= 1.001;
    CHECK_FALSE(
        compare(spectrum, parse_record(transient(1e6, phasors, delay_s, random), {}), {}, tight)
            .passed());
}

TEST_CASE("a damaged file is read or refused as bad input, and nothing else") {
    std::mt19937 random(7);
    const Phasors phasors = random_phasors(random);
    std::vector<std::string> files = spellings(1e6, phasors);
    files.push_back(transient(1e6, phasors, 0, random).substr(0, 900));
    files.emplace_back("frequency = 1 MHz\nv(out).h1 = 2\npnoise(1k) = -90\n");
    files.emplace_back("X,CH1,Start,Increment,\nSequence,Volt,0,2.5e-7\n0,1,\n1,0,\n2,-1,\n3,0,\n");
    files.emplace_back("Record Length,3,,0,1,\nSource,out,,4e-7,0,\n,,,8e-7,-1,\n");
    files.emplace_back(";Version, 1, 0\n;/out\n;X, Y\n;Re, Re\n;freq, V\n;Hz, V\n0,1\n1e6,2\n");
    const Record whole = parse_record(files[0], {});
    int refused = 0;
    for (int round = 0; round < 5000; ++round) {
        std::string text = files[random() % files.size()];
        for (int edits = 1 + round % 3; edits > 0; --edits) {
            const std::string piece = text.substr(random() % text.size(), random() % 12);
            text.replace(random() % text.size(), random() % 12,
                         round % 2 == 0 ? piece : std::string(1, static_cast<char>(random())));
        }
        try {
            compare(whole, parse_record(text, {}), {}, {});
        } catch (const Failure& failure) {
            refused += 1;
            if (failure.status() != Status::bad_input)
                FAIL(text);
        }
    }
    CHECK(refused > 2500);
}
