--- A buffer that shows one session's chunk, and keeps what is typed in step with the server.
local Server = require("chunkls.server")
local appearance = require("chunkls.appearance")
local buffer = require("chunkls.buffer")
local events = require("chunkls.events")
local message = require("chunkls.message")
local progress = require("chunkls.progress")
local task = require("chunkls.task")
local text = require("chunkls.text")

local api = vim.api

---@class chunkls.Reply The protocol's `View`.
---@field session integer
---@field file table The protocol's `FileInfo`.
---@field chunk table The protocol's `Chunk`.
---@field cursor? chunkls.Position
---@field message? string

---@alias chunkls.Position { line: integer, character: integer }

---@class chunkls.View
---@field buf integer
---@field name string The buffer's name when it was last read or written.
---@field location chunkls.Location
---@field layout table What the user chose of `open`'s params, for a restart.
---@field server chunkls.Server
---@field session integer
---@field file table
---@field chunk table
---@field syntax? string
---@field following? boolean
---@field tuning? table The last answer to `chunk/shown`.
---@field closed? boolean
---@field refused? boolean The server did not take the last edit, which is still in the buffer.
---@field base string The server's text that the buffer's text grew from.
---@field sent? string An edit with no answer yet.
---@field private ending string What follows the buffer's last line.
---@field private tick? integer The `changedtick` at which the buffer held `base`.
---@field private queue fun()[] The turn that runs, and those that wait.
local View = {}
View.__index = View

---@type table<integer, chunkls.View>
View.all = {}

--- Starts a session and shows its first chunk in `buf`.
---@param buf integer
---@param location chunkls.Location
---@param layout table
---@return chunkls.View
function View.open(buf, location, layout)
  local name = api.nvim_buf_get_name(buf)
  local self = { buf = buf, name = name, location = location, layout = layout, queue = {} }
  setmetatable(self, View)
  local reply = self:start_session()
  if not api.nvim_buf_is_loaded(buf) or View.all[buf] then
    self.server:send("close", { session = self.session })
    task.fail(("%s was closed while it was being opened."):format(name), "CANCELLED")
  end
  View.all[buf] = self
  self.syntax = appearance.filetype(reply.file.path)
  self:draw(reply)
  if reply.recoverable then
    message.warn("Unsaved edits were left: :Chunk recover restores, :Chunk revert drops them.")
  end
  return self
end

--- The view in a buffer, by default the current one. Fails if there is none.
---@param buf? integer
---@return chunkls.View
function View.of(buf)
  return View.all[(buf or 0) == 0 and api.nvim_get_current_buf() or buf]
    or task.fail("This buffer shows no chunk. Open a file with :Chunk open FILE.")
end

--- All views of this view's file.
---@return chunkls.View[]
function View:siblings()
  return vim.tbl_filter(function(other)
    return vim.deep_equal(other.location, self.location)
  end, vim.tbl_values(View.all))
end

---@return chunkls.Reply|{ recoverable: boolean? }
function View:start_session()
  self.server = Server.get(self.location.host)
  local params = vim.tbl_extend("keep", { path = self.location.path }, self.layout)
  local reply = progress.request(self, "open", "open", params)
  self.session = reply.session
  return reply
end

---@param discard boolean
function View:close(discard)
  self.closed, View.all[self.buf] = true, nil
  progress.cancel(self)
  self.server:send("close", { session = self.session, discard = discard })
end

--- A request on the session. With a `title` it shows progress and can be stopped.
---@param method string
---@param params? table
---@param title? string
---@param on_part? fun(part: table)
---@return table
function View:request(method, params, title, on_part)
  params = vim.tbl_extend("force", params or {}, { session = self.session })
  local result = title and progress.request(self, title, method, params, on_part)
    or self.server:request(method, params)
  self:require_open()
  return result
end

---@private
function View:require_open()
  if self.closed or not api.nvim_buf_is_loaded(self.buf) then
    error({ code = "CLOSED" }, 0)
  end
end

---@return boolean
function View:is_busy()
  return #self.queue > 0
end

--- Runs `body` when the turns before it are over, with a live session.
---@generic T
---@param body fun(): T
---@return T
function View:exclusively(body)
  task.await(function(start)
    table.insert(self.queue, start)
    if #self.queue == 1 then
      start()
    end
  end)
  return task.finally(function()
    self:require_open()
    if self.server.stopped then
      require("chunkls.restart").resume(self)
    end
    return body()
  end, function()
    if #self.queue == 1 then
      self.queue = {}
    else
      vim.schedule(function()
        table.remove(self.queue, 1)
        self.queue[1]()
      end)
    end
  end)
end

--- As `exclusively`, once the server has all that was typed.
---@generic T
---@param body? fun(): T
---@return T
function View:turn(body)
  return self:exclusively(function()
    self:flush()
    return body and body()
  end)
end

--- Makes a request that answers with a view, and shows that.
---@param method string
---@param params? table
---@param title? string
---@return chunkls.Reply
function View:move(method, params, title)
  return self:turn(function()
    local reply = self:request(method, params, title)
    self:show(reply)
    return reply
  end)
end

--- The buffer's text, if the server does not have it yet.
---@return string?
function View:typed()
  local tick = api.nvim_buf_get_changedtick(self.buf)
  if tick == self.tick then
    return nil
  end
  local typed = text.to_wire(buffer.read(self.buf, self.ending))
  if typed ~= self.base then
    return typed
  end
  self.tick, self.refused = tick, nil
end

--- Sends what was typed. If the server refuses it, it stays in the buffer and this fails.
---@param shift? integer As for `draw`, if the session has moved meanwhile.
function View:flush(shift)
  local typed = self:typed()
  if not typed then
    return
  end
  self.sent = typed
  local ok, reply = task.try(function()
    return self:request("chunk/edit", { revision = self.chunk.revision, text = typed })
  end)
  if not ok and reply.code == "SERVER_STOPPED" then
    require("chunkls.restart").resume(self)
    return self:flush()
  end
  self.sent, self.refused = nil, not ok
  if not ok and reply.code == "STALE" then
    local current = self:request("chunk/current")
    self:rescue()
    self:draw(current)
  end
  if not ok then
    error(reply, 0)
  end
  self.base, self.tick = typed, nil
  self:absorb(reply, shift)
end

--- Shows the answer to an edit, and keeps what was typed since.
---@private
---@param reply chunkls.Reply
---@param shift? integer
function View:absorb(reply, shift)
  if reply.chunk.text == self.base and reply.chunk.start == self.chunk.start then
    self.chunk = reply.chunk
    return self:set_file(reply.file)
  end
  local typed = self:typed()
  local merged = typed
    and reply.chunk.start == self.chunk.start
    and text.merge(self.base, typed, reply.chunk.text)
  if typed and not merged then
    self:rescue()
  end
  self:draw(reply, shift, merged or nil)
end

--- Copies the buffer to a new one, since its edits no longer fit the file.
function View:rescue()
  local copy = buffer.scratch("unapplied", true)
  buffer.fill(copy, api.nvim_buf_get_lines(self.buf, 0, -1, true))
  -- So that Neovim does not quit without a word about it.
  vim.bo[copy].buftype, vim.bo[copy].modified = "acwrite", true
  message.warn(("Your edit no longer fits the file. Its text is in :buffer %d."):format(copy))
end

--- Shows a reply and goes to its cursor, unless a newer one is shown already.
---@param reply chunkls.Reply
---@param shift? integer As for `draw`.
function View:show(reply, shift)
  if reply.chunk.revision < self.chunk.revision then
    return
  end
  local is_elsewhere = reply.chunk.start ~= self.chunk.start
  if self:typed() then
    self:flush(shift)
  elseif reply.chunk.revision == self.chunk.revision then
    self.chunk = reply.chunk
    self:set_file(reply.file)
  else
    self:draw(reply, shift)
  end
  if reply.cursor and not shift then
    self:set_cursor(reply.cursor, is_elsewhere)
  end
end

--- Puts a reply into the buffer, over whatever is there.
---@param reply chunkls.Reply
---@param shift? integer How many lines further down the buffer's text stands in the new one.
---@param typed? string The reply's text with edits that are yet to be sent.
function View:draw(reply, shift, typed)
  events.fire("UpdatePre", { buf = self.buf })
  local chunk = reply.chunk
  if self.chunk and self.chunk.start == chunk.start and self.chunk.mode == chunk.mode then
    shift = shift or 0
  end
  local content = typed or chunk.text
  local lines = text.lines(text.from_wire(content))
  -- CTRL-C can break off any call, and half a chunk in the buffer would pass for an edit.
  if not pcall(buffer.fill, self.buf, lines, shift) then
    buffer.fill(self.buf, lines)
  end
  self.chunk, self.base, self.refused = chunk, chunk.text, nil
  self.ending = (content == "" or content:sub(-1) == "\n") and "\n" or ""
  self.tick = not typed and api.nvim_buf_get_changedtick(self.buf) or nil
  self:set_file(reply.file)
  appearance.colour(self, lines)
  if reply.message then
    message.warn(reply.message)
  end
  events.fire("UpdatePost", { buf = self.buf })
end

---@param file table
function View:set_file(file)
  local options = vim.bo[self.buf]
  if file.readOnly or (self.file or {}).readOnly then
    options.readonly = file.readOnly
  end
  self.file, self.location = file, { host = self.location.host, path = file.path }
  options.modifiable = not file.readOnly
  options.modified = file.modified or self:typed() ~= nil
  appearance.refresh(self)
end

--- The cursor as the server counts.
---@return chunkls.Position
function View:position()
  local row, column = buffer.cursor(self.buf)
  return { line = row - 1, character = #text.to_wire(buffer.line(self.buf, row):sub(1, column)) }
end

--- The buffer's byte column of a position.
---@param position chunkls.Position
---@return integer
function View:column(position)
  return text.column(text.to_wire(buffer.line(self.buf, position.line + 1)), position.character)
end

---@param position chunkls.Position
---@param centre? boolean
function View:set_cursor(position, centre)
  buffer.set_cursor(self.buf, position.line + 1, self:column(position))
  local win = buffer.window(self.buf)
  if win and centre then
    api.nvim_win_call(win, function()
      local height, last = api.nvim_win_get_height(win), vim.fn.line("$")
      local top = math.min(position.line + 1 - math.floor(height / 2), last - height + 1)
      vim.fn.winrestview({ topline = math.max(1, top) })
    end)
  end
end

--- The file's line that a buffer line shows, if that is known.
---@param row integer
---@return integer?
function View:file_line(row)
  return self.chunk.mode == "text" and self.chunk.firstLine and self.chunk.firstLine + row - 1
    or nil
end

return View
