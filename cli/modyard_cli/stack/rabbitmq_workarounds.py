"""Erlang code that the private RabbitMQ runs at its start, to work around two full-disk faults of version 3.10."""

# After a failed write, RabbitMQ restarts its Raft log, which rewrites its contents onto the full disk. The node then
# either exits or keeps running with its queues down. This logger filter runs in the failing process, before any
# restart, and halts the node. The files are left as after a crash, from which RabbitMQ can recover.
HALT_ON_FULL_DISK = """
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

# If a node exits while it is recording a stream's new writer, it waits for that record forever, across restarts, and
# reports that the stream's "home node is down". This tells the node that the recording failed, so it tries again. It
# has no effect on a healthy stream.
RECOVER_STREAMS = """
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
