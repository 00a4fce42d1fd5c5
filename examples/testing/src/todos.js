const { Pool } = require("pg");

function openTodos(url) {
  const pool = new Pool({ connectionString: url });
  return {
    add: (title) => pool.query("insert into todos (title) values ($1)", [title]),
    titles: async () => (await pool.query("select title from todos order by id")).rows.map((row) => row.title),
    close: () => pool.end(),
  };
}

// The app opens its pool at import, and knows nothing of tests.
exports.todos = openTodos(process.env.DATABASE_URL);
exports.openTodos = openTodos;
