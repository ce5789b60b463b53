ngpss_layer(ngpss_compare . PUBLIC ngpss_support PRIVATE nlohmann_json::nlohmann_json)
