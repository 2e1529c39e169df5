// Just enough of Redis's wire protocol, RESP2 and RESP3, to tell where a message ends.

const BLOBS = '$=!';
const CHILDREN_PER_ITEM = { '*': 1, '~': 1, '>': 1, '%': 2 };

/** Reads the message at `offset`. Gives its end and its strings, or nothing if it is incomplete. */
function readMessage(buffer, offset) {
  const strings = [];
  for (let pending = 1; pending > 0; pending--) {
    const lineEnd = buffer.indexOf('\r\n', offset);
    if (lineEnd === -1) return undefined;
    const type = String.fromCharCode(buffer[offset]);
    const size = Number(buffer.toString('latin1', offset + 1, lineEnd));
    offset = lineEnd + 2;

    if (BLOBS.includes(type) && size >= 0) {
      if (offset + size + 2 > buffer.length) return undefined;
      strings.push(buffer.toString('utf8', offset, offset + size));
      offset += size + 2;
    } else if (type in CHILDREN_PER_ITEM && size > 0) {
      pending += size * CHILDREN_PER_ITEM[type];
    }
  }
  return { end: offset, strings };
}

/** Makes a function that takes a stream's chunks and calls `onMessage(bytes, strings)` for each message. */
export function messageSplitter(onMessage) {
  let rest = Buffer.alloc(0);
  return (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    for (let message; (message = readMessage(rest, 0));) {
      const bytes = rest.subarray(0, message.end);
      rest = rest.subarray(message.end);
      onMessage(bytes, message.strings);
    }
  };
}
