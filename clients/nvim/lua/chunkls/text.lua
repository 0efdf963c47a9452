--- Text as it travels, and as a buffer holds it. On the wire, a byte that is no text is the escape
--- U+10FE00 + byte. In a buffer it is that byte, which Neovim draws as `<e9>`, `^@` or `^M`.
local M = {}

local ESCAPE_PREFIX = "\244\143"
M.ESCAPE = ESCAPE_PREFIX .. "[\184-\187][\128-\191]"

--- The well-formed UTF-8 sequences of more than one byte.
local SEQUENCES = {
  "^[\194-\223][\128-\191]",
  "^[\225-\236\238\239][\128-\191][\128-\191]",
  "^\224[\160-\191][\128-\191]",
  "^\237[\128-\159][\128-\191]",
  "^\240[\144-\191][\128-\191][\128-\191]",
  "^[\241-\243][\128-\191][\128-\191][\128-\191]",
  "^\244[\128-\143][\128-\191][\128-\191]",
}

---@param escape string
---@return integer
function M.byte_of(escape)
  return (escape:byte(3) - 184) * 64 + escape:byte(4) - 128
end

---@param bytes string
---@return string
local function escape_each(bytes)
  return (
    bytes:gsub(".", function(character)
      local byte = character:byte()
      return ESCAPE_PREFIX .. string.char(184 + math.floor(byte / 64), 128 + byte % 64)
    end)
  )
end

--- `bytes` are a lead byte with the trail bytes after it, or bytes that start no character.
---@param bytes string
---@return string?
local function escape_invalid(bytes)
  for _, sequence in ipairs(SEQUENCES) do
    local _, last = bytes:find(sequence)
    if last then
      return last < #bytes and bytes:sub(1, last) .. escape_each(bytes:sub(last + 1)) or nil
    end
  end
  return escape_each(bytes)
end

---@param text string
---@return string
function M.to_wire(text)
  return (text:gsub("[%z\r\128-\255][\128-\191]*", escape_invalid))
end

---@param escape string
---@return string?
local function unescape(escape)
  local byte = M.byte_of(escape)
  return (byte >= 128 or byte == 0 or byte == 13) and string.char(byte) or nil
end

--- An escape stays as it is where its byte would read as text, so `to_wire` is the exact inverse.
---@param text string
---@return string
function M.from_wire(text)
  if not text:find(ESCAPE_PREFIX, 1, true) then
    return text
  end
  return (
    text:gsub(ESCAPE_PREFIX .. "[\128-\255]+", function(run)
      local bytes = run:gsub(M.ESCAPE, unescape)
      return M.to_wire(bytes) == run and bytes or nil
    end)
  )
end

--- The buffer's byte column for a column of the line as it travels.
---@param wire_line string
---@param character integer
---@return integer
function M.column(wire_line, character)
  return #M.from_wire(wire_line:sub(1, character))
end

--- A last line end starts no line.
---@param text string
---@return string[]
function M.lines(text)
  local lines, at = {}, 1
  while at <= #text do
    local stop = text:find("\n", at, true) or #text + 1
    lines[#lines + 1] = text:sub(at, stop - 1)
    at = stop + 1
  end
  return lines
end

--- The one change that makes `new` of `old`. Offsets count from 0, and `stop` is exclusive.
---@param old string
---@param new string
---@return { start: integer, stop: integer, text: string }
local function change(old, new)
  local most, head, tail = math.min(#old, #new), 0, 0
  while head < most and old:byte(head + 1) == new:byte(head + 1) do
    head = head + 1
  end
  while tail < most - head and old:byte(#old - tail) == new:byte(#new - tail) do
    tail = tail + 1
  end
  return { start = head, stop = #old - tail, text = new:sub(head + 1, #new - tail) }
end

--- `base` with the changes of both `ours` and `theirs`, or nothing if they collide.
---@param base string
---@param ours string
---@param theirs string
---@return string?
function M.merge(base, ours, theirs)
  local first, second = change(base, ours), change(base, theirs)
  if second.start < first.start then
    first, second = second, first
  end
  if first.stop > second.start then
    return nil
  end
  return table.concat({
    base:sub(1, first.start),
    first.text,
    base:sub(first.stop + 1, second.start),
    second.text,
    base:sub(second.stop + 1),
  })
end

return M
