"""Erlang that the private RabbitMQ node runs as it starts, for two faults of 3.10 after a full disk."""

# Left alone, the node restarts its Raft log, which rewrites what it holds on the disk that has no room. Then either
# the node ends, or it runs on with its queues down. A logger's filter runs in the failing process, before any restart,
# so the files stay as a crash would leave them, and RabbitMQ knows how to recover from a crash.
HALT_WHEN_FULL = """
NoRoom = [Atom || Name <- [enospc, edquot], <<_Version, Atom/binary>> <- [term_to_binary(Name)]].
logger:add_primary_filter(modyard_full_disk, {fun
    (#{level := error, msg := Message}, _) ->
        case binary:match(term_to_binary(Message), NoRoom) of
            nomatch -> ignore;
            _ -> erlang:halt("A write failed because the disk is full")
        end;
    (_, _) -> ignore
end, []}).
"""

# A node that ends while it notes a stream's new writer waits for that note for ever, over any number of restarts, and
# says that the stream's "home node is down". Told that the note failed, it makes it again; otherwise nothing changes.
REVIVE_STREAMS = """
[
    spawn(fun() ->
        #{name := Stream} = amqqueue:get_type_state(Queue),
        Failed = {action_failed, Stream, #{action => updating_mnesia}},
        ra:process_command({rabbit_stream_coordinator, node()}, Failed, 60000)
    end)
    || {rabbit, _, "3." ++ _} <- application:loaded_applications(),
       Queue <- ets:tab2list(rabbit_durable_queue),
       amqqueue:get_type(Queue) =:= rabbit_stream_queue
].
"""
