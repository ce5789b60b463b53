#include "ngspice-bridge/devices/device_kinds.hpp"

#include <algorithm>

#include "ngspice-bridge/devices/analog_block.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

bool is_stateless_code_model(std::string_view kind) {
    return is_one_of(
        kind, {"spice2poly", "gain", "summer", "mult", "divide", "limit", "climit", "ilimit", "pwl",
               "multi_input_pwl", "aswitch", "pswitch", "potentiometer", "sidiode", "zener",
               "table2d", "table3d", "cmeter", "lmeter"});
}

}  // namespace

bool is_source_or_switch(std::string_view kind) {
    return is_one_of(kind, {"Vsource", "Isource", "Switch", "CSwitch"});
}

bool has_fixed_stamps(std::string_view kind) {
    return is_source_or_switch(kind) ||
           is_one_of(kind, {"Diode", "BJT", "JFET", "Mos1", NGPSS_VERILOG_A});
}

bool exits_on_nan(std::string_view kind) {
    return is_one_of(kind, {"B3SOIFD", "B3SOIDD"});
}

bool admits_limiting(std::string_view kind) {
    return is_one_of(kind, {"BJT", NGPSS_VERILOG_A});
}

bool may_store_charge(const Instance& instance) {
    return !is_source_or_switch(instance.kind) && instance.kind != "ASRC" &&
           !is_stateless_code_model(instance.kind);
}

bool shows_its_charge(std::string_view kind) {
    return is_one_of(kind, {"Diode", "BJT", "JFET", "Mos1"});
}

bool may_have_negative_capacitance(const Instance& instance) {
    return may_store_charge(instance) && !sums_charge(instance.kind) &&
           !is_one_of(instance.kind, {"Diode", "BJT", "JFET"});
}

bool is_behavioural(const Instance& instance) {
    return instance.is_code_model || instance.kind == "ASRC";
}

bool is_piecewise(const Instance& instance) {
    return instance.is_code_model &&
           !is_one_of(instance.kind, {"spice2poly", "gain", "summer", "mult", "s_xfer"});
}

bool is_table(const Instance& instance) {
    return is_one_of(instance.kind, {"pwl", "multi_input_pwl", "table2d", "table3d"});
}

bool sums_charge(std::string_view kind) {
    return is_one_of(kind, {"Mos1", "Mos2", "Mos3", "Mos6", "Mos9", "VDMOS", "MES", "JFET2", "MESA",
                            "HFET1", "HFET2"});
}

bool is_lossy_line(std::string_view kind) {
    return is_one_of(kind, {"LTRA", "TransLine"});
}

bool is_analog_block(std::string_view kind) {
    return is_one_of(kind, {"s_xfer", "int", "d_dt"});
}

bool acts_on_time_points(std::string_view kind) {
    return is_one_of(kind,
                     {"Switch", "CSwitch", "adc_bridge", "dac_bridge", "bidi_bridge", "oneshot"});
}

std::string hidden_state(const Devices& devices, int instance) {
    const Instance& it = devices.instances()[instance];
    if (it.is_code_model && !is_stateless_code_model(it.kind) &&
        !AnalogBlock::card_of(devices, instance))
        return "the XSPICE model " + it.kind;
    if (it.kind == "CplLines")
        return "coupled lines";
    const auto has = [&](const char* parameter) {
        return devices.library().model_parameter(instance, parameter) != 0;
    };
    // These filter a quantity by themselves, from one time point to the next.
    if (it.kind == "JFET2" && (has("taug") || (has("taud") && has("delta"))))
        return "a JFET's lag";
    if (it.kind.starts_with("HiSIM") && has("conqs"))
        return "HiSIM's non-quasi-static charge";
    return {};
}

}  // namespace ngpss
