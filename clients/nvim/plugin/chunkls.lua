if vim.g.loaded_chunkls or vim.fn.has("nvim-0.7") == 0 then
  return
end
vim.g.loaded_chunkls = true

vim.api.nvim_create_user_command("Chunk", function(call)
  require("chunkls.commands").run(call)
end, {
  nargs = "*",
  bang = true,
  range = true,
  desc = "Page, search and edit a file of any size",
  complete = function(lead, line, column)
    return require("chunkls.commands").complete(lead, line:sub(1, column))
  end,
})

require("chunkls.takeover").start()
