#!/usr/bin/env escript
%% otp.escript EVENTS FILE: five-field reports through logger_std_h, with nothing dropped. Prints the result as JSON.
-mode(compile).

main([Count, File]) ->
    Events = list_to_integer(Count),
    ok = logger:remove_handler(default),
    ok = logger:set_primary_config(level, info),
    Config = #{file => File, burst_limit_enable => false,
               sync_mode_qlen => 1000, drop_mode_qlen => 1000000000, flush_qlen => 1000000000},
    ok = logger:add_handler(h, logger_std_h, #{config => Config, formatter => {logger_formatter, #{}}}),
    Start = erlang:monotonic_time(microsecond),
    lists:foreach(fun(N) -> logger:info(report(N)) end, lists:seq(0, Events - 1)),
    ok = flushed(),
    Micros = erlang:monotonic_time(microsecond) - Start,
    io:format("{\"rate\":~b}~n", [Events * 1000000 div Micros]).

report(N) ->
    #{n => N,
      method => element(N band 3 + 1, {"GET", "POST", "PUT", "DELETE"}),
      path => "/api/orders/" ++ integer_to_list(N rem 997 * 7919),
      status => case N rem 50 of 0 -> 404; _ -> 200 end,
      cached => N rem 3 =:= 0}.

flushed() ->
    case logger_std_h:filesync(h) of
        {error, handler_busy} -> flushed();
        Result -> Result
    end.
