import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Two tills parse, price and report orders, and share the customers' accounts. */
public final class Shop {
  private static final String[] WORDS = "amber basket copper drum easel fable garden harbour".split(" ");
  private static final Pattern LINE = Pattern.compile("(\\d+) x (\\w+) at (\\d+\\.\\d\\d)");
  private static final BigDecimal TAX = new BigDecimal("1.19");

  private final Map<String, BigDecimal> accounts = new ConcurrentHashMap<>();

  private static String nextOrder(Random chance) {
    List<String> lines = new ArrayList<>();
    for (int left = 1 + chance.nextInt(4); left > 0; left--) {
      lines.add(String.format("%d x %s at %d.%02d", 1 + chance.nextInt(5), WORDS[chance.nextInt(WORDS.length)],
                              chance.nextInt(90), chance.nextInt(100)));
    }
    return String.join("; ", lines);
  }

  private String invoice(String customer, String order) {
    Map<String, BigDecimal> amounts = new TreeMap<>();
    for (Matcher line = LINE.matcher(order); line.find();) {
      BigDecimal amount = new BigDecimal(line.group(3)).multiply(new BigDecimal(line.group(1)));
      amounts.merge(line.group(2).toUpperCase(), amount, BigDecimal::add);
    }
    BigDecimal total = amounts.values().stream().reduce(BigDecimal.ZERO, BigDecimal::add);
    total = total.multiply(TAX).setScale(2, RoundingMode.HALF_EVEN);
    accounts.merge(customer, total, BigDecimal::add);
    return customer + " " + amounts + " " + total.toPlainString();
  }

  private int runTill(int till, int orders) {
    Random chance = new Random(till);
    Deque<String> recent = new ArrayDeque<>();
    int checksum = 0;
    for (int i = 0; i < orders; i++) {
      recent.addLast(invoice("customer " + chance.nextInt(20000), nextOrder(chance)));
      checksum = checksum * 31 + recent.getLast().hashCode();
      if (recent.size() > 5000) {
        recent.removeFirst();
      }
    }
    return checksum;
  }

  public static void main(String[] arguments) throws Exception {
    int orders = Integer.parseInt(arguments[0]);
    Shop shop = new Shop();
    ExecutorService pool = Executors.newFixedThreadPool(2);
    Future<Integer> first = pool.submit(() -> shop.runTill(1, orders));
    Future<Integer> second = pool.submit(() -> shop.runTill(2, orders));
    System.out.println(first.get() + " " + second.get());
    pool.shutdown();
    BigDecimal turnover = shop.accounts.values().stream().reduce(BigDecimal.ZERO, BigDecimal::add);
    System.out.println(shop.accounts.size() + " customers, " + turnover);
  }
}
