ngpss_layer(ngpss_formats formats PUBLIC ngpss_support)
ngpss_layer(ngpss_compare . PUBLIC ngpss_formats PRIVATE nlohmann_json::nlohmann_json)
