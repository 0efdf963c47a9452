--- What there is to tell of a whole file: its chunks and its figures. All of it runs in a task.
local List = require("chunkls.list")
local events = require("chunkls.events")
local message = require("chunkls.message")

local M = {}

local PREVIEW_LENGTH = 120

---@param index integer
---@param chunk? table The protocol's `ChunkSummary`. A chunk of several batches leaves a gap.
---@return chunkls.Row
local function row_of(index, chunk)
  local label = ("%.0f"):format(index + 1)
  if not chunk then
    return { label = label, text = "(continued)", dim = true, target = { index = index } }
  end
  local path = chunk.path and chunk.path .. "  " or ""
  return {
    label = label,
    text = ("%10s  "):format(message.size(chunk.start)) .. path .. chunk.preview,
    -- Tuning may have cut the file anew by the time of the jump.
    target = { offset = chunk.start, place = "grid" },
  }
end

--- Lists the chunks, with the cursor on the one that is shown.
---@param view chunkls.View
function M.outline(view)
  local list = List.open(view, {
    kind = "outline",
    fetch = function(from, limit)
      view:turn()
      local params = { from = from, limit = limit, previewLength = PREVIEW_LENGTH }
      local page = view:request("chunk/list", params, "outline")
      local chunks, rows = {}, {}
      for _, chunk in ipairs(page.chunks) do
        chunks[chunk.index] = chunk
      end
      for index = from, math.min(from + limit, page.count) - 1 do
        table.insert(rows, row_of(index, chunks[index]))
      end
      return rows, page.count
    end,
    describe = function()
      return "chunks"
    end,
  })
  list:set_total(view.chunk.count)
  list:select(view.chunk.index)
end

--- Lists the chunks in which an occur has hits.
---@param occur chunkls.Occur
function M.spread(occur)
  local view, chunks, from = occur.list.view, {}, 0
  while from do
    local page = require("chunkls.occur").request(occur, "occur/chunks", { from = from })
    vim.list_extend(chunks, page.chunks)
    from = page.next
  end
  List.open(view, {
    kind = "outline",
    fetch = function(first, limit)
      local rows = vim.tbl_map(function(chunk)
        return {
          label = ("%.0f"):format(chunk.index + 1),
          text = message.count(chunk.matchedLines, "line"),
          target = { index = chunk.index },
        }
      end, vim.list_slice(chunks, first + 1, first + limit))
      return rows, #chunks
    end,
    describe = function()
      return "chunks with " .. occur.pattern
    end,
  }):load(0)
end

---@param view chunkls.View
function M.stats(view)
  events.around("Stats", view.buf, function()
    view:turn()
    local stats, number = view:request("stats", nil, "stats"), message.number
    message.info(table.concat({
      view.file.path,
      ("size      %s (%s)"):format(message.size(stats.size), message.count(stats.size, "byte")),
      ("encoding  %s%s, %s line ends"):format(
        stats.encoding,
        stats.bom and " with BOM" or "",
        stats.eol
      ),
      ("lines     %s (%s empty)"):format(number(stats.lines), number(stats.emptyLines)),
      ("length    %s at most, %.1f on average"):format(number(stats.longestLine), stats.meanLine),
      ("words     %s"):format(number(stats.words)),
    }, "\n"))
  end)
end

return M
