insert into todos (title) values ('Water the plants');
