<?php
// A Laravel site with the adapter of the docs, for "php -S". Debian has no Sanctum, so Laravel's own token guard
// is the old guard here, and the model has the two methods that Sanctum would give it.
// SITE_FOLDER has the adapter and the database, and a file "alone" there turns the switch on.

namespace App\Models {
    require '/usr/share/php/Illuminate/autoload.php';
    error_reporting(E_ALL & ~E_DEPRECATED);

    class User extends \Illuminate\Foundation\Auth\User
    {
        use \Illuminate\Database\Eloquent\SoftDeletes;

        private $held;

        public function withAccessToken($token)
        {
            $this->held = $token;
            return $this;
        }

        public function tokenCan($ability)
        {
            return $this->held?->can($ability);
        }

        // Newer versions of Laravel do this with a cast.
        public function setPasswordAttribute($password)
        {
            $this->attributes['password'] = password_hash($password, PASSWORD_BCRYPT);
        }
    }
}

namespace {
    use Illuminate\Http\Request;

    $folder = getenv('SITE_FOLDER');
    require "$folder/AuthglotServiceProvider.php";

    $app = new Illuminate\Foundation\Application($folder);
    $request = Request::capture();
    $app->instance('request', $request);
    $app->instance('config', new Illuminate\Config\Repository([
        'auth' => [
            'guards' => ['sanctum' => ['driver' => 'authglot'], 'sanctum-tokens' => ['driver' => 'token', 'provider' => 'users']],
            'providers' => ['users' => ['driver' => 'eloquent', 'model' => App\Models\User::class]],
        ],
        'cache' => ['default' => 'file', 'stores' => ['file' => ['driver' => 'file', 'path' => "$folder/cache"]]],
        'database' => ['default' => 'site', 'connections' => ['site' => ['driver' => 'sqlite', 'database' => "$folder/site.db"]]],
        'services' => ['authglot' => ['url' => getenv('AUTHGLOT_URL'), 'audience' => 'my-site', 'alone' => is_file("$folder/alone")]],
    ]));
    Illuminate\Support\Facades\Facade::setFacadeApplication($app);
    foreach (['Auth', 'Cache', 'Database', 'Filesystem'] as $part) {
        $app->register("Illuminate\\$part\\{$part}ServiceProvider");
    }
    $app->register(Illuminate\Hashing\HashServiceProvider::class);
    $app->register(App\Providers\AuthglotServiceProvider::class);
    $app->boot();
    $request->setUserResolver(fn () => $app['auth']->user());

    $app['router']->aliasMiddleware('auth', Illuminate\Auth\Middleware\Authenticate::class);
    $app['router']->middleware('auth:sanctum')->get('/api/orders', fn (Request $request) => [
        'user' => $request->user(),
        'reads' => $request->user()->tokenCan('orders:read'),
        'writes' => $request->user()->tokenCan('orders:write'),
        'identity' => $request->header('X-Auth-Jwt'),
    ]);
    try {
        $app['router']->dispatch($request)->send();
    } catch (Illuminate\Auth\AuthenticationException) {
        http_response_code(401);
    }
}
