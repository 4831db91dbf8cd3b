import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.StringJoiner;

/**
 * Any JDBC engine as a command for norec:
 *
 *   norec run --command "java -cp h2.jar JdbcEngine.java jdbc:h2:mem:"
 */
public class JdbcEngine {
  public static void main(String[] arguments) throws Exception {
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    try (Connection connection = DriverManager.getConnection(arguments[0])) {
      for (String line; (line = in.readLine()) != null; ) out.println(answer(connection, sqlIn(line)));
    }
  }

  static String answer(Connection connection, String sql) {
    try (Statement statement = connection.createStatement()) {
      var rows = new StringJoiner(",", "{\"result\":[", "]}");
      ResultSet result = statement.execute(sql) ? statement.getResultSet() : null;
      while (result != null && result.next()) {
        var row = new StringJoiner(",", "[", "]");
        for (int at = 1; at <= result.getMetaData().getColumnCount(); at++) {
          String value = result.getString(at);
          row.add(value == null ? "null" : quoted(value));
        }
        rows.add(row.toString());
      }
      return rows.toString();
    } catch (SQLException error) {
      return "{\"err\":" + quoted(String.valueOf(error.getMessage())) + "}";
    }
  }

  /** norec writes each request as one line, {"sql":"..."}. */
  static String sqlIn(String line) {
    var sql = new StringBuilder();
    for (int at = "{\"sql\":\"".length(); line.charAt(at) != '"'; at++) {
      if (line.charAt(at) != '\\') sql.append(line.charAt(at));
      else if (line.charAt(++at) != 'u') sql.append("\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(line.charAt(at))));
      else sql.append((char) Integer.parseInt(line.substring(at + 1, (at += 4) + 1), 16));
    }
    return sql.toString();
  }

  static String quoted(String text) {
    var json = new StringBuilder("\"");
    for (char character : text.toCharArray()) {
      boolean plain = character >= ' ' && character != '"' && character != '\\';
      json.append(plain ? String.valueOf(character) : String.format("\\u%04x", (int) character));
    }
    return json.append('"').toString();
  }
}
