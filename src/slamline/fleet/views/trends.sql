-- A macro's arguments are pasted into it, so its columns take names that no caller's can hide.

CREATE MACRO trend(category, statistic, speed_kn, hs_ft) AS (
    SELECT _k0 + _k1 * speed_kn + _k2 * hs_ft + _k3 * speed_kn * hs_ft
    FROM (SELECT COLUMNS('.*') AS '_\0' FROM trend_equations)
    WHERE _category = category AND _statistic = statistic
);

CREATE MACRO trend_margin(category, statistic, speed_kn, hs_ft) AS (
    SELECT _t_run * sqrt(
        greatest(0, list_sum([
            _covariance[_i + 1] * _x[_i // 4 + 1] * _x[_i % 4 + 1] FOR _i IN range(16)
        ]))
        + _scatter_fixed ** 2
        + (_scatter_share * (_k0 + _k1 * _x[2] + _k2 * _x[3] + _k3 * _x[4])) ** 2
    )
    FROM (
        SELECT *, [1, speed_kn, hs_ft, speed_kn * hs_ft]::DOUBLE[] AS _x
        FROM (SELECT COLUMNS('.*') AS '_\0' FROM trend_equations)
    )
    WHERE _category = category AND _statistic = statistic AND speed_kn * hs_ft IS NOT NULL
);

CREATE MACRO trend_covers(category, statistic, speed_kn, hs_ft) AS (
    SELECT _k0 + _k1 * speed_kn + _k2 * hs_ft + _k3 * speed_kn * hs_ft <= _value_max AND list_min([
        (_v[_i % len(_v) + 1] - _v[_i]) * (hs_ft - _h[_i])
        - (_h[_i % len(_v) + 1] - _h[_i]) * (speed_kn - _v[_i])
        FOR _i IN generate_series(1, len(_v))
    ]) >= 0
    FROM (
        SELECT COLUMNS('.*') AS '_\0', outline_speed_kn AS _v, outline_hs_ft AS _h
        FROM trend_equations
    )
    WHERE _category = category AND _statistic = statistic
);

CREATE MACRO longest_pulse_s(category, peak_g) AS (
    SELECT _intercept_s + _slope_s_per_g * peak_g
    FROM (SELECT COLUMNS('.*') AS '_\0' FROM pulse_bounds)
    WHERE _category = category AND peak_g BETWEEN _peak_min_g AND _peak_max_g
);

CREATE MACRO published_trend(category, statistic, speed_kn, hs_ft) AS (
    SELECT ((speed_kn + _a) * (hs_ft - _b) - _c) / _d
    FROM (SELECT COLUMNS('.*') AS '_\0' FROM published_equations)
    WHERE _category = category AND _statistic = statistic
);

CREATE MACRO published_covers(category, speed_kn, hs_ft) AS (
    SELECT speed_kn BETWEEN _speed_min_kn AND _speed_max_kn
        AND hs_ft BETWEEN _hs_min_ft AND _hs_max_ft
        AND ((speed_kn + _a) * (hs_ft - _b) - _c) / _d BETWEEN _a_1_100_min AND _a_1_100_max
    FROM (SELECT COLUMNS('.*') AS '_\0' FROM published_equations)
    WHERE _category = category AND _statistic = 'a_1_100'
);

COMMENT ON MACRO trend IS
    'Takes (category, statistic, speed_kn, hs_ft). Gives the fitted value, or NULL if not fitted.';
COMMENT ON MACRO trend_margin IS
    'Takes the arguments of trend. Gives half the width of the prediction interval for one run.';
COMMENT ON MACRO trend_covers IS
    'Takes the arguments of trend. Says whether the fitted runs cover that speed and sea.';
COMMENT ON MACRO longest_pulse_s IS
    'Takes (category, peak_g). Gives the bound on pulse duration; NULL outside the fitted peaks.';
COMMENT ON MACRO published_trend IS
    'Takes (category, statistic, speed_kn, hs_ft). Gives the value by Riley et al. (2014), in g.';
COMMENT ON MACRO published_covers IS
    'Takes (category, speed_kn, hs_ft). Says whether the data of Riley et al. cover the point.';
