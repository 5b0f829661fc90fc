"""The figures that Li and Li print for their four data sets, as text, so that their rounding is known."""

FITS = {
    "swine": ("rdr1", {"a": "8025.0", "b1": "0.429", "b2": "3.178", "c1": "0.115", "c2": "0.294"}),
    "accident": ("rdr1", {"a": "1318.1", "b1": "0.617", "b2": "198.9", "c1": "0.211", "c2": "45.362"}),
    "tomato": ("rdr1", {"a": "1433.7", "b1": "0.050", "b2": "1.451", "c1": "0.074", "c2": "0.693"}),
    "bird": ("ldr1", {"a": "14.696", "b": "0.044", "c": "0.772"}),
}
STATISTICS = {
    ("swine", "ldr1", "chi-square"): "4.325",
    ("swine", "ldr1", "AIC"): "-136060.6",
    ("swine", "rdr1", "AIC"): "-136061",
    ("accident", "ldr1", "chi-square p"): "0.0979",
    ("accident", "ldr1", "AIC"): "-18691.95",
    ("accident", "rdr1", "AIC"): "-18692.15",
    ("accident", "", "slope c_F"): "0.4525",
    ("accident", "", "Chao1 adequacy p"): "0.040",
    ("tomato", "ldr1", "chi-square p"): "0.0059",
    ("tomato", "rdr1", "chi-square"): "1.470",
    ("bird", "ldr1", "chi-square p"): "0.116",
    ("bird", "ldr1", "AIC"): "-25.63",
    ("bird", "rdr1", "AIC"): "-24.53",
    ("bird", "rdr1", "richness"): "80.7",
    ("bird", "", "Chao1 adequacy p"): "0.374",
}
#: The estimate and its 95% interval, for q = 0, 1, 2.
HILL = {
    ("swine", "model"): ("inf 105408 inf", "194649 62348 407027", "27698 23940 31195"),
    ("swine", "Chao-Jost"): ("62051 59197 64905", "53835 51634 56035", "27801 26076 29526"),
    ("accident", "model"): ("6354 4741 16013", "5203 4458 6684", "3557 2996 4210"),
    ("accident", "Chao-Jost"): ("5248 4713 5783", "4788 4449 5126", "3606 3322 3890"),
    ("tomato", "model"): ("inf 7849 inf", "5941 4054 7741", "1311 699 2120"),
    ("tomato", "Chao-Jost"): ("5887 5405 6370", "4079 3809 4349", "1450 1254 1646"),
    ("bird", "model"): ("124.51 63.63 417.98", "43.84 32.82 57.58", "28.43 19.55 39.91"),
    ("bird", "Chao-Jost"): ("77.03 61.68 92.39", "41.94 39.35 44.54", "27.57 24.72 30.41"),
}
RICHNESS = {
    ("swine", "E*(D)"): "inf inf inf",
    ("swine", "Chao1"): "62051.3 57409.9 67136.2",
    ("swine", "iChao1"): "67615.0 62889.6 72753.5",
    ("swine", "ACE"): "68827.7 62928.4 75370.3",
    ("accident", "E*(D)"): "8249.2 5087.4 inf",
    ("accident", "Chao1"): "5247.8 4682.7 5917.3",
    ("accident", "iChao1"): "5966.7 5396.9 6622.6",
    ("accident", "ACE"): "5683.8 5031.1 6461.5",
    ("tomato", "E*(D)"): "inf 18108.3 inf",
    ("tomato", "Chao1"): "5887.4 5274.4 6609.2",
    ("tomato", "iChao1"): "6512.3 5951.4 7149.5",
    ("tomato", "ACE"): "6645.5 7779.2 11859.5",
    ("bird", "E*(D)"): "77.9 72.5 297.0",
    ("bird", "Chao1"): "77.0 73.3 92.1",
    ("bird", "iChao1"): "77.5 74.6 83.3",
    ("bird", "ACE"): "78.7 74.3 91.7",
}
